import { createInterface } from 'node:readline/promises';
import { InputError, plural } from '@tideline/commons';
import {
  cleanUpAdvice,
  labelOf,
  nextStep,
  parseTableName,
  Repartition,
  type TableName,
  type CopyVerdict,
} from '@tideline/table-jobs';
import { describeAnalysis } from './analysis-text';
import { finishJob, printJson, say } from './output';
import { type JobFlags, withJob } from './with-job';

export interface RepartitionFlags extends JobFlags {
  to?: string;
  partitionKey?: string;
  clusteringKey?: string;
  growth: number;
  json?: boolean;
  external?: boolean;
  keepRows?: boolean;
  repair?: boolean;
  readsOnly?: boolean;
  yes?: boolean;
}

type Step = (job: Repartition, flags: RepartitionFlags, from: TableName) => Promise<void>;

const STEPS = {
  async analyze(job, { growth, json }) {
    const analysis = await job.analyze(growth);
    if (json) printJson(analysis);
    else process.stdout.write(describeAnalysis(analysis));
  },
  async create(job, { to, partitionKey, clusteringKey }, from) {
    if (!to || !partitionKey) throw new InputError('create needs --to and --partition-key');
    await job.create(parseTableName(to, from.keyspace), partitionKey, clusteringKey);
  },
  'dual-write': (job, { external }) => job.dualWrite(external ?? false),
  backfill: async (job, { keepRows }) => finishJob(await job.backfill(keepRows)),
  verify: async (job, { repair = false }) => finishVerify(await job.verify(repair), repair),
  cutover: (job, { readsOnly }) => job.cutover(readsOnly ?? false),
  rollback: (job) => job.rollback(),
  async drop(job, { yes }, from) {
    await job.drop(() => (yes ? Promise.resolve() : confirmDrop(labelOf(from))));
    say(
      `${labelOf(from)} is dropped. Cassandra keeps a snapshot of it; to free that disk, find its name and clear it on every node:`,
    );
    process.stdout.write(`${cleanUpAdvice(from).join('\n')}\n`);
  },
} satisfies Record<string, Step>;

export type RepartitionStep = keyof typeof STEPS;

export function runRepartition(step: RepartitionStep, flags: RepartitionFlags): Promise<void> {
  return withJob(flags, async (context, from) => {
    if (context.shard.count > 1 && step !== 'backfill' && step !== 'verify')
      throw new InputError('only backfill and verify can be split into shards');
    const job = await Repartition.open(context, from);
    const { target } = job.state;
    if (
      step !== 'create' &&
      flags.to &&
      target &&
      labelOf(parseTableName(flags.to, from.keyspace)) !== labelOf(target)
    ) {
      throw new InputError(`${labelOf(from)} is moving to ${labelOf(target)}, not to ${flags.to}`);
    }
    await STEPS[step](job, flags, from);
    const next = nextStep(job.state);
    say(`${job.state.source} is at the stage "${job.state.stage}"${next ? `; the next step is "${next}"` : ''}`);
  });
}

function finishVerify(verdict: CopyVerdict, repair: boolean): void {
  printJson(verdict);
  const { complete, differences, unreadable, repaired, rows } = verdict;
  if (unreadable > 0) {
    throw new Error(
      `partitions that could not be read: ${unreadable}; rows that differ in the others: ${differences}. ` +
        '"tideline status" lists those partitions with the remedy; verify again once they can be read',
    );
  }
  if (differences === 0)
    return say(
      complete ? `no differences in ${plural(rows, 'row')}` : 'no differences so far; other shards have yet to finish',
    );
  const afterRepair =
    repaired > 0
      ? 'the repair did not fix them; check that every writer writes both tables, and repair again'
      : 'they were repaired, so verify again';
  throw new Error(`rows that differ: ${differences}; ${repair ? afterRepair : '--repair fixes them'}`);
}

async function confirmDrop(table: string): Promise<void> {
  if (!process.stdin.isTTY) throw new InputError(`dropping ${table} cannot be undone: confirm it with --yes`);
  const prompt = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await prompt
    .question(`This cannot be undone. Type ${table} to drop it: `)
    .finally(() => prompt.close());
  if (answer.trim() !== table) throw new InputError('not confirmed, so nothing was dropped');
}
