import { parseConfig } from '@tideline/config';
import { compilePipelines } from '@tideline/pipelines';
import { type ReportOptions, resolveReport } from './request';

const config = parseConfig({
  pipelines: { cpu: { timezone: 'Asia/Kolkata' } },
  reports: { recent: { kind: 'top', pipeline: 'cpu', last: '1h', n: 3 } },
});
const tenant = { config, pipelines: compilePipelines(config) };
const NOW_MS = Date.parse('2026-01-05T10:00Z');

describe('resolveReport', () => {
  it.each<[ReportOptions, string, string | undefined]>([
    [{}, '2026-01-05T09:00Z', '2026-01-05T10:00Z'],
    [{ to: '2026-01-01' }, '2025-12-31T17:30Z', '2025-12-31T18:30Z'],
    [{ from: '2026-01-01T00:00:00Z' }, '2026-01-01T00:00Z', undefined],
    [{ from: '2026-01-01T02:00:00 02:00', to: '1767232800' }, '2026-01-01T00:00Z', '2026-01-01T02:00Z'],
  ])('takes the range from %j and `last`', (options, from, to) => {
    const { fromMs, toMs, n } = resolveReport(tenant, 'recent', options, NOW_MS);
    expect([fromMs, toMs, n]).toEqual([Date.parse(from), to && Date.parse(to), 3]);
  });

  it.each<[string, ReportOptions, string]>([
    ['constructor', {}, 'there is no report "constructor"; there are windows, top, recent'],
    ['top', {}, 'pipeline: name one'],
    ['recent', { key: 'a' }, 'key: only a report of windows'],
    ['windows', { pipeline: 'cpu', n: 1 }, 'n: only a report of top keys'],
    ['recent', { from: '2026' }, 'from: expected a date'],
    ['recent', { to: '01/02/2026' }, 'to: expected a date'],
    ['recent', { from: '2026-02-01', to: '2026-01-01' }, 'from: must not be after'],
  ])('refuses %s with %j', (name, options, message) => {
    expect(() => resolveReport(tenant, name, options)).toThrow(message);
  });
});
