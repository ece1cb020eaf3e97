// `tideline publish` beside a bare SDK loop, its memory at ten times the count, and a run under faults.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { tidelineBin } from '@tideline/testing';
import { benchmark, type BenchOptions, medians, repeat, type Report } from '../harness/benchmark';
import { type ProgramUsage } from '../harness/program';
import { publishUnderFaults } from './faults';
import { measure } from './measure';

const IN_FLIGHT = '16';

const folder = mkdtempSync(join(tmpdir(), 'tideline-bench-'));

async function publish(count: number, size: number): Promise<ProgramUsage> {
  const to = join(folder, 'parts');
  const options = ['--count', `${count}`, '--size', `${size}`, '--max-in-flight', IN_FLIGHT, '--to', to];
  const usage = await measure(count, [tidelineBin, 'publish', ...options, '--index', 'dynamodb:records']);
  rmSync(to, { recursive: true });
  return usage;
}

/** Start-up is included on both sides. The runs take turns, so that a change in the machine's load affects them all. */
async function speed({ scale, runs }: BenchOptions): Promise<Report[string]> {
  const count = Math.ceil(300_000 * scale);
  const rounds = await repeat(runs, async () => {
    const bare = await measure(count, [join(__dirname, 'bare-loop.mjs'), `${count}`, IN_FLIGHT]);
    return [bare, await publish(count, 1000), await publish(count, 10_000)];
  });
  const [bare, small, large] = [0, 1, 2].map((position) => medians(rounds.map((round) => round[position])));
  const row = (run: string, items: number, { seconds, cpuSeconds, peakMb }: ProgramUsage): Report[string][number] => ({
    run,
    items,
    itemsPerSecond: items / seconds,
    ofBareLoop: items / seconds / (count / bare.seconds),
    itemsPerCpuSecond: items / cpuSeconds,
    peakMb,
  });
  return [
    row('bare SDK loop', count, bare),
    row('publish, 1 kB', count, small),
    row('publish, 10 kB', count, large),
    row('publish, 1 kB, ten times the count', 10 * count, await publish(10 * count, 1000)),
  ];
}

benchmark(async (options) => {
  const report: Report = {};
  try {
    if (options.includes('speed')) report.speed = await speed(options);
    if (options.includes('faults')) report.faults = [await publishUnderFaults(Math.ceil(1e6 * options.scale), folder)];
    return report;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
});
