import { messageOf } from '@tideline/commons';
import { findProgram } from '@tideline/testing';
import { Command, InvalidArgumentError, Option } from 'commander';
import { planOf, type Plan } from './plan';
import { PrivateServers } from './rig/servers';
import { runSeed } from './run-seed';
import type { Sabotage } from './stream/known-stream';

interface Options {
  seed?: number[];
  seeds?: number[];
  all?: boolean;
  plan?: boolean;
  sabotage?: Sabotage;
}

function seedsOf(text: string): number[] {
  const [, first, last = first] = /^(\d{1,6})(?:-(\d{1,6}))?$/.exec(text) ?? [];
  if (first === undefined || Number(last) < Number(first))
    throw new InvalidArgumentError('Give a number, or a range such as 1-20.');
  return Array.from({ length: Number(last) - Number(first) + 1 }, (_, index) => Number(first) + index);
}

/** Returns the exit code. */
async function main(argv: string[]): Promise<number> {
  const options = new Command('npm run faults --')
    .description(
      'Sends a known stream through a tenant while things fail, and compares the outcome with the batch answer.',
    )
    .addOption(
      new Option('--seed <n>', 'the seed of the stream and the faults (default: 1)')
        .argParser(seedsOf)
        .conflicts('seeds'),
    )
    .option('--seeds <a-b>', 'several seeds in a row, on the same servers', seedsOf)
    .option('--all', "every crash point and worker fault in each run, not just the seed's share")
    .option('--plan', 'print the faults, and run nothing')
    .addOption(
      new Option('--sabotage <kind>', 'spoil the stream on purpose, so that the check must fail').choices([
        'drop',
        'double',
      ]),
    )
    .parse(argv)
    .opts<Options>();
  const plans = (options.seed ?? options.seeds ?? [1]).map((seed) => planOf(seed, options.all));
  if (options.plan) {
    for (const { seed, lanes, ending } of plans)
      for (const lane of ending ? [...lanes, [ending]] : lanes)
        console.log(`${seed}\t${lane.map(({ name }) => name).join('; ')}`);
    return 0;
  }
  if (!findProgram('kcat')) {
    console.error('The fault suite reads the results with kcat, which is not on the PATH.');
    return 1;
  }
  (await import('../start/ensure-built.mjs')).ensureBuilt();
  const servers = new PrivateServers();
  for (const signal of ['SIGINT', 'SIGTERM'])
    process.once(signal, () => void servers.destroy().finally(() => process.exit(130)));
  return runPlans(plans, servers, options.sabotage).finally(() => servers.destroy());
}

async function runPlans(plans: Plan[], servers: PrivateServers, sabotage?: Sabotage): Promise<number> {
  let failed = 0;
  for (const plan of plans) {
    const startMs = Date.now();
    const seconds = (): number => Math.round((Date.now() - startMs) / 1000);
    const say = (text: string): void => console.error(`  seed ${plan.seed}, ${seconds()} s: ${text}`);
    const { summary, problems } = await servers
      .forNodes(plan.cassandraNodes)
      .then((chosen) => runSeed(plan, chosen, { say, sabotage }))
      .catch((error: unknown) => ({ summary: 'not finished', problems: [messageOf(error)] }));
    console.log(`seed ${plan.seed}: ${problems.length === 0 ? 'ok' : 'FAILED'} in ${seconds()} s, ${summary}`);
    for (const problem of problems) console.log(`  ${problem}`);
    if (problems.length > 0) failed++;
  }
  console.log(`${plans.length - failed} of ${plans.length} seeds equal the batch answer`);
  return failed === 0 ? 0 : 1;
}

// A seed that failed may have left a wait behind.
void main(process.argv).then((code) => process.exit(code));
