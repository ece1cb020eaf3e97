import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { seededRandom } from '@tideline/commons';
import {
  CPU_SHAPE,
  describeWithReference,
  oracleWindows,
  referencePath,
  runTideline,
  taxiCsvRecords,
  taxiDifferences,
  taxiOracle,
  temporaryFolders,
  tidelineBin,
  windowDifferences,
} from '@tideline/testing';
import type { WindowResult } from '@tideline/windowing';
import { parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';

const HEADER = 'deviceId,timestamp,cpuUsage\n';

const resultsOf = (stdout: string): WindowResult[] =>
  stdout.split('\n').flatMap((line) => (line ? JSON.parse(line) : []));

describe('tideline run', () => {
  const folder = temporaryFolders();
  const saved = (name: string, content: string | Buffer): string => {
    const path = join(folder(), name);
    writeFileSync(path, content);
    return path;
  };
  const shuffled = (count: number) => {
    const random = seededRandom(3);
    return Array.from({ length: count }, () => ({
      key: `d${Math.floor(random() * 40)}`,
      timeMs: 1_700_000_000_000 + Math.floor(random() * 7_200_000),
      value: Math.round(random() * 1e4) / 100,
    }));
  };
  const csvOf = (events: ReturnType<typeof shuffled>) =>
    HEADER + events.map(({ key, timeMs, value }) => `${key},${timeMs},${value}\n`).join('');

  it('gives the batch answer, in order, for shuffled rows from a pipe and a file', async () => {
    const events = shuffled(20_000);
    const rest = events
      .slice(1000)
      .map((e) => `{"deviceId":"${e.key}","timestamp":${e.timeMs},"cpuUsage":${e.value}}\n`);
    const args = ['run', 'cpu', '-', saved('rest.ndjson.gz', gzipSync(rest.join(''), { level: 1 }))];
    const { code, stdout, stderr } = await runTideline(args, { input: csvOf(events.slice(0, 1000)) });
    const [results, expected] = [resultsOf(stdout), oracleWindows(events, CPU_SHAPE)];
    expect(stderr).toContain(
      `received 20000, counted 20000, rejected 0, filtered 0, duplicates 0, windows ${expected.length}`,
    );
    expect(windowDifferences(results, expected)).toEqual([]);
    expect(results.map((r) => `${Date.parse(r.windowEnd)} ${r.key}`)).toEqual(
      expected.map((w) => `${w.endMs} ${w.key}`),
    );
    expect(code).toBe(0);
  });

  it('accounts for every row, and names the bad ones', async () => {
    const config = saved('config.yaml', 'pipelines: { cpu: { where: cpuUsage < 90.0, dedupe: [] } }');
    const file = saved(
      'a.csv',
      `${HEADER}a,1000,1\na,1000,2\n\na,2000,95\na,3000,\u001b[31m\n${'a,4000,-1\n'.repeat(99)}`,
    );
    const { code, stdout, stderr } = await runTideline(['run', 'cpu', file, '--config', config]);
    const messages = stderr.trimEnd().split('\n');
    expect(messages[0]).toContain(`${file}: line 6: rejected: cpuUsage is`);
    expect(messages.slice(50)).toEqual([
      'further rejections are counted but not named',
      'received 103, counted 1, rejected 100, filtered 1, duplicates 1, windows 5',
    ]);
    expect(stderr).not.toContain('\u001b');
    expect([code, resultsOf(stdout)[0].max]).toEqual([0, 1]);
  });

  it.each([
    [['cpu'], `${HEADER}a,1,x`, 'no row is good'],
    [['cpu'], HEADER, 'the input holds no records'],
    [['cpu', '-', 'absent.csv'], '', 'absent.csv: there is no such file'],
    [['gpu'], '', 'there is no pipeline "gpu"; there are cpu, taxi'],
    [['taxi'], `${HEADER}a,1,1`, 'missing required columns "tpep_pickup_datetime"'],
  ])('fails for %j and %j, with the cause', async (args, input, message) => {
    const outcome = await runTideline(['run', ...args], { input });
    expect(outcome).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining(message) });
  });

  it('ends quietly when its reader does', () => {
    const args = [process.execPath, tidelineBin, saved('a.csv', csvOf(shuffled(20_000)))];
    const script = 'set -o pipefail; "$0" "$1" run cpu "$2" | head -n 1';
    const { status, stdout, stderr } = spawnSync('bash', ['-c', script, ...args], { encoding: 'utf8' });
    expect([status, resultsOf(stdout).length, stderr]).toEqual([0, 1, '']);
  });
});

describeWithReference('tideline run on real files', () => {
  async function tripsIn(path: string): Promise<unknown[]> {
    const bytes = readFileSync(path);
    if (path.endsWith('.csv')) return taxiCsvRecords(bytes.toString());
    if (path.endsWith('.json')) return JSON.parse(bytes.toString());
    const wallClock = (micros: bigint) => new Date(Number(micros / 1000n)).toISOString().slice(0, -1);
    const file = {
      byteLength: bytes.length,
      slice: (start: number, end?: number) => new Uint8Array(bytes.subarray(start, end)).buffer,
    };
    return parquetReadObjects({ file, compressors, parsers: { timestampFromMicroseconds: wallClock } });
  }

  it('matches the oracle and the reference totals for every file of trips', async () => {
    const table = readFileSync(referencePath('data/taxi/expected.md'), 'utf8');
    const rows = table.match(/^\| `.*/gm)!.map((row) =>
      row
        .split('|')
        .slice(1, -1)
        .map((cell) => cell.replace(/^[ `]+|[ `]+$/g, '')),
    );
    expect(rows).toHaveLength(readdirSync(referencePath('data/taxi')).length - 1);
    for (const [name, received, rejected, duplicates, counted, windows, start, ...figures] of rows) {
      const path = referencePath(`data/taxi/${name}`);
      const { stdout, stderr } = await runTideline(['run', 'taxi', path]);
      const results = resultsOf(stdout);
      const answer = taxiOracle(await tripsIn(path), { dayFirst: name.includes('dayfirst') });
      expect([name, taxiDifferences(results, answer.windows)]).toEqual([name, []]);
      // The reference totals change once the first of the trips with a wrong year is no longer in the future.
      if (new Date().getUTCFullYear() >= 2029) continue;
      const counts = `counted ${counted}, rejected ${rejected}, filtered 0, duplicates ${duplicates}, windows ${windows}`;
      expect(stderr).toContain(`received ${received}, ${counts}`);
      const busiest = results.reduce((best, result) => (result.count > best.count ? result : best));
      const means = [busiest.avg_driving_time_per_km, busiest.avg_fare_per_km].map((mean) => Number(mean).toFixed(4));
      expect([busiest.windowStart, `${busiest.count}`, ...means]).toEqual([
        `${start.replace(' ', 'T')}:00.000Z`,
        ...figures,
      ]);
    }
  }, 600_000);

  it('reads one machine from each file of CPU readings', async () => {
    const names = readdirSync(referencePath('data/cpu'));
    const paths = names.map((name) => referencePath(`data/cpu/${name}`));
    const events = paths.flatMap((path, file) => {
      const rows = readFileSync(path, 'utf8')
        .trim()
        .split('\n')
        .slice(1)
        .map((row) => row.split(','));
      const key = names[file].replace('.csv', '');
      return rows.map(([time, value]) => ({ key, timeMs: Date.parse(`${time}Z`), value: Number(value) }));
    });
    const { stdout } = await runTideline([
      'run',
      'cpu',
      ...paths,
      '--set',
      'deviceId={file}',
      '--column',
      'cpuUsage=value',
    ]);
    expect(windowDifferences(resultsOf(stdout), oracleWindows(events, CPU_SHAPE))).toEqual([]);
  });
});
