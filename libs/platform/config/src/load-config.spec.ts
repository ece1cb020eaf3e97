import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { formatDuration, keyspaceName, parseDurationMs } from '@tideline/commons';
import { temporaryFolders } from '@tideline/testing';
import { loadConfig, parseConfig } from './load-config';

const folder = temporaryFolders();
const own = { fields: { t: 'time' }, time: 't', window: { size: '1m' } };

it('lays settings over a built-in pipeline, and takes one away with null', () => {
  const cpu = {
    window: { size: '1h' },
    aggregates: { p50: null, sum: 'sum(cpuUsage)' },
    fields: { cpuUsage: { max: 100 } },
  };
  const merged = parseConfig({ pipelines: { cpu } }).pipelines.cpu;
  expect(merged.window).toEqual({ size: 3_600_000, slide: 60_000, delay: 5000, lateness: 300_000 });
  expect(merged.fields.cpuUsage).toEqual({ type: 'number', min: 0, max: 100 });
  expect(Object.keys(merged.aggregates)).toEqual(['min', 'max', 'mean', 'p95', 'p99', 'sum']);
});

it.each([
  [{ pipelines: { cpu: { window: { size: '5 minutes' } } } }, 'pipelines.cpu.window.size: expected a duration'],
  [{ pipelines: { cpu: { window: { size: 300 } } } }, 'pipelines.cpu.window.size: expected a duration'],
  [{ pipelines: { cpu: { window: { slide: '0s' } } } }, 'pipelines.cpu.window.slide: must be longer than zero'],
  [{ pipelines: { cpu: { windows: {} } } }, 'pipelines.cpu.windows: there is no such setting'],
  [{ pipelines: { p: { ...own, fields: { t: 'date' } } } }, /pipelines\.p\.fields\.t: .*"time"/],
  [{ pipelines: { p: { ...own, fields: { t: { type: 'time', mni: 1 } } } } }, 'pipelines.p.fields.t.mni: there is no'],
  [{ pipelines: { p: { fields: {}, time: 't' } } }, 'pipelines.p.window: '],
  [{ pipelines: { 'a.b': own } }, 'pipelines.a.b: use up to 48 letters'],
  [{ pipelines: { errors: own } }, 'pipelines.errors: this name belongs to a topic'],
  [{ tenant: 'Acme.Inc' }, 'tenant: use lower-case letters'],
  ['text', 'the top level: '],
])('refuses %j and names the path', (input, message) => {
  expect(() => parseConfig(input)).toThrow(message);
});

it('names the file that is missing or is no YAML, and takes an empty one', () => {
  const path = join(folder(), 'tideline.yaml');
  expect(() => loadConfig(path)).toThrow(path);
  writeFileSync(path, 'tenant: [');
  expect(() => loadConfig(undefined, { TIDELINE_CONFIG: path })).toThrow(/tideline\.yaml: .*line 1/s);
  writeFileSync(path, '\uFEFF# nothing yet\r\n');
  expect(loadConfig(path).tenant).toBe('demo');
});

it('gives no tenant a keyspace that starts with that of another', () => {
  const candidates = ['a', 'ab', 'a-b', 'a_b', 'a--b', 'a-', 'a-tideline', 'a--tideline', 'a.b', 'A'];
  const tenants = candidates.filter((tenant) => {
    try {
      return parseConfig({ tenant });
    } catch {
      return false;
    }
  });
  expect(tenants).toEqual(['a', 'ab', 'a-b', 'a-tideline']);
  const names = tenants.map(keyspaceName);
  expect(names.filter((name) => names.some((other) => other !== name && other.startsWith(name)))).toEqual([]);
});

it.each([
  ['1600ms', 1600],
  ['90s', 90_000],
  ['5m', 300_000],
  ['7d', 604_800_000],
])('reads and writes the duration %s', (text, ms) => {
  expect([parseDurationMs(text), formatDuration(ms)]).toEqual([ms, text]);
});
