import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeWithReference, referencePath, runTideline, temporaryFolders } from '@tideline/testing';
import { parse } from 'yaml';
import { z } from 'zod';

const folder = temporaryFolders();

/** Runs `init` on a sample, and then the pipeline that it declares. */
async function initAndRun(cwd: string, sample: string, ...flags: string[]) {
  expect(await runTideline(['init', sample, ...flags], { cwd })).toMatchObject({ code: 0 });
  const [[name, pipeline]] = Object.entries(parse(readFileSync(join(cwd, 'tideline.yaml'), 'utf8')).pipelines);
  return { name, pipeline, ...(await runTideline(['run', name, sample, '--config', 'tideline.yaml'], { cwd })) };
}

describe('tideline init', () => {
  it('infers a pipeline from awkward names and spellings', async () => {
    const cwd = folder();
    const rows = Array.from(
      { length: 30 },
      (_, row) => `00${row % 2};1.3.2024 10:${10 + row};${row % 9 ? '2,5' : ''};x${row};1`,
    );
    writeFileSync(join(cwd, 'cpu.csv'), `Export\n\nGerät;Zeit;"Temp. (°C)";"a: #b\nc";on\n${rows.join('\n')}`);
    const { name, pipeline, stderr } = await initAndRun(cwd, 'cpu.csv');
    expect(name).toBe('my-cpu');
    expect(pipeline).toMatchObject({
      fields: { gerat: { type: 'string', from: 'Gerät' }, Zeit: 'time', temp_c: { type: 'number', optional: true } },
      key: 'gerat',
      window: { size: '1h' },
    });
    expect(stderr).toContain('received 30, counted 30');
  });

  it('reaches into nested JSON, and keeps a date order that it was given', async () => {
    const cwd = folder();
    writeFileSync(join(cwd, 'a.json'), '[{"host":{"id":7},"at":"01/02/2024","load":{"avg":2},"tags":[1]}]');
    expect((await runTideline(['init', 'a.json'], { cwd })).stderr).toContain('--date-order day-first');
    const { stdout } = await initAndRun(cwd, 'a.json', '--date-order', 'day-first');
    expect(JSON.parse(stdout.split('\n')[0])).toMatchObject({
      key: '7',
      windowEnd: '2024-02-01T00:01:00.000Z',
      load_avg_max: 2,
    });
  });

  it('writes a schema that takes its configuration and overrides, and finds mistakes', async () => {
    const cwd = folder();
    await runTideline(['init'], { cwd });
    const text = readFileSync(join(cwd, 'tideline.yaml'), 'utf8');
    expect(text).toMatch(/^# yaml-language-server: \$schema=\.\/tideline.schema.json\n/);
    const schema = z.fromJSONSchema(JSON.parse(readFileSync(join(cwd, 'tideline.schema.json'), 'utf8')));
    const accepts = (yaml: string) => schema.safeParse(parse(yaml)).success;
    expect(
      [text, 'tenant: a', 'pipelines: { cpu: { window: { slide: 10s }, key: null } }'].filter(accepts),
    ).toHaveLength(3);
    expect([text.replace('slide:', 'slid:'), text.replace('time: timestamp', '')].filter(accepts)).toEqual([]);
  });

  it('replaces a configuration only when told to, and writes none for a sample without times', async () => {
    const cwd = folder();
    writeFileSync(join(cwd, 'tideline.yaml'), 'a,b\nx,1\n');
    expect(await runTideline(['init'], { cwd })).toMatchObject({ code: 1, stderr: expect.stringContaining('--force') });
    const { stderr } = await runTideline(['init', 'tideline.yaml', '-o', 'other.yaml'], { cwd });
    expect([stderr, readdirSync(cwd)]).toEqual([expect.stringContaining('no column holds times'), ['tideline.yaml']]);
    await runTideline(['init', '--force'], { cwd });
    expect(readFileSync(join(cwd, 'tideline.yaml'), 'utf8')).toContain('sensors:');
  });
});

describeWithReference('tideline init on real files', () => {
  it.each([
    ['cpu/nab_ec2_cpu_utilization_24ae8d.csv', 4032],
    ['out-of-order/umts_d-1.csv', 9600],
    ['taxi/yellow_2016-07_tlc_head.csv', 99],
    ['taxi/yellow_2021-01_excel_dayfirst_10k.csv', 9999],
    ['taxi/green_2025-11_resaved.parquet', 46_912],
  ])('writes a pipeline that counts every row of %s', async (name, rows) => {
    const { stderr } = await initAndRun(folder(), referencePath(`data/${name}`));
    expect(stderr).toContain(`received ${rows}, counted ${rows}`);
  });
});
