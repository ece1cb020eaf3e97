// `tideline publish` beside a bare SDK loop, its memory at ten times the count, and a run under faults.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { tidelineBin } from '@tideline/testing';
import { publishUnderFaults } from './faults';
import { measure, type Usage } from './measure';

const IN_FLIGHT = '16';

const { values: flags } = parseArgs({
  options: {
    scale: { type: 'string', default: '1' },
    only: { type: 'string' },
    json: { type: 'boolean' },
  },
});
const scaled = (count: number): number => Math.ceil(count * Number(flags.scale));
const folder = mkdtempSync(join(tmpdir(), 'tideline-bench-'));

async function publish(count: number, size: number): Promise<Usage> {
  const to = join(folder, 'parts');
  const options = ['--count', `${count}`, '--size', `${size}`, '--max-in-flight', IN_FLIGHT, '--to', to];
  const usage = await measure(count, [tidelineBin, 'publish', ...options, '--index', 'dynamodb:records']);
  rmSync(to, { recursive: true });
  return usage;
}

/** Start-up is included on both sides. */
async function speed(): Promise<object[]> {
  const count = scaled(300_000);
  const bare = await measure(count, [join(__dirname, 'bare-loop.mjs'), `${count}`, IN_FLIGHT]);
  const row = (run: string, items: number, { seconds, cpuSeconds, peakMb }: Usage): object => ({
    run,
    items,
    itemsPerSecond: Math.round(items / seconds),
    ofBareLoop: `${Math.round((100 * (items / seconds)) / (count / bare.seconds))}%`,
    itemsPerCpuSecond: Math.round(items / cpuSeconds),
    peakMb: Math.round(peakMb),
  });
  return [
    row('bare SDK loop', count, bare),
    row('publish, 1 kB', count, await publish(count, 1000)),
    row('publish, 10 kB', count, await publish(count, 10_000)),
    row('publish, 1 kB, ten times the count', 10 * count, await publish(10 * count, 1000)),
  ];
}

async function main(): Promise<void> {
  const tables = { speed, faults: async () => [await publishUnderFaults(scaled(1_000_000), folder)] };
  const chosen = Object.entries(tables).filter(([name]) => (flags.only ?? name) === name);
  if (chosen.length === 0) throw new Error('--only takes speed or faults');
  const results: Record<string, object[]> = {};
  for (const [name, run] of chosen) {
    results[name] = await run();
    if (!flags.json) console.table(results[name]);
  }
  if (flags.json) console.log(JSON.stringify(results));
}

void main().finally(() => rmSync(folder, { recursive: true, force: true }));
