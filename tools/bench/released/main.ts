// The present aggregator beside that of the last release, on the standard backlog. Every output is checked.
import { RELEASE, releasedCommand } from '../../releases/release';
import { benchmark, medians, note, percentile } from '../harness/benchmark';
import { withInput } from '../stream/input-topic';
import { runAggregator } from '../stream/tideline-runs';
import { standardWorkload } from '../stream/workload';

type Run = Awaited<ReturnType<typeof runAggregator>>;

function spreadOf(values: number[]): Record<'median' | 'lowest' | 'highest' | 'spreadPercent', number> {
  const [median, lowest, highest] = [percentile(values, 50), Math.min(...values), Math.max(...values)];
  return { median, lowest, highest, spreadPercent: (100 * (highest - lowest)) / median };
}

benchmark(async ({ scale, runs: rounds }) => {
  const released = { code: RELEASE.version, bin: releasedCommand(), runs: [] as Run[] };
  const present = { code: 'present', bin: undefined, runs: [] as Run[] };
  const both = [released, present];
  const workload = standardWorkload(scale);
  await withInput(workload, {}, async (input) => {
    for (let round = 1; round <= rounds; round++) {
      // Each goes first in every other round, so that neither always finds the broker's cache warmer.
      for (const { code, bin, runs } of round % 2 === 1 ? both : both.toReversed()) {
        runs.push(await runAggregator(input, 1, {}, bin));
        note(`${code}, round ${round}: ${JSON.stringify(runs.at(-1))}`);
      }
    }
  });
  const ratesOf = (runs: Run[]): number[] => runs.map(({ cpuSeconds }) => workload.events / cpuSeconds);
  const ratios = ratesOf(present.runs).map((rate, round) => rate / ratesOf(released.runs)[round]);
  return {
    medians: both.map(({ code, runs }) => ({ code, ...medians(runs) })),
    eventsPerCpuSecond: both.map(({ code, runs }) => ({ code, ...spreadOf(ratesOf(runs)) })),
    ratios: [{ measure: `present / ${RELEASE.version}, events per CPU-second, round by round`, ...spreadOf(ratios) }],
  };
});
