import type { RepartitionFlags, RepartitionStep } from '@tideline/batch-runner/table-jobs';
import { Argument, type Command } from 'commander';
import { integerArgument } from '../options/arguments';
import { withScanOptions } from '../options/scan-options';

const STEPS: Record<RepartitionStep, string> = {
  analyze: 'measure the partitions, try other keys, and recommend one',
  create: "make the new table: --to ks.by_hour --partition-key 'array_id,month_hour=hour(measured_at)'",
  'dual-write': 'have every ingestion replica write both tables',
  backfill: 'copy the rows, with their write times and TTLs; run it again to resume',
  verify: 'compare the tables row by row',
  cutover: 'move the reads, then write the new table alone',
  drop: 'drop the old table',
  rollback: 'go back to the old table alone, at any time before the cutover',
};

export function addRepartitionCommand(program: Command): void {
  const steps = Object.entries(STEPS).map(([step, what]) => `  ${step.padEnd(12)}${what}`);
  const command = program
    .command('repartition')
    .description("change a Cassandra table's partition key while it is in use")
    .addArgument(new Argument('<step>', 'see below').choices(Object.keys(STEPS)))
    .requiredOption('--from <keyspace.table>', 'the table to change')
    .option('--growth <factor>', 'analyze: how many times the rate of rows to plan for', integerArgument(1, 1e6), 10)
    .option('--json', 'analyze: print JSON')
    .option('--to <keyspace.table>', 'create: the new table')
    .option(
      '--partition-key <key>',
      'create: columns, and times cut as NAME=year|month|week|day|hour|minute|6h(COLUMN)',
    )
    .option('--clustering-key <a,b,...>', 'create: the clustering columns (default: those of the old table)')
    .option('--external', 'dual-write: confirm that another application now writes both tables')
    .option('--keep-rows', 'backfill: let a copied row stay when its values expire')
    .option('--repair', 'verify: make the new table match')
    .option('--reads-only', 'cutover: move only the reads, so that rollback stays possible')
    .option('--yes', 'drop: confirm it without being asked');
  withScanOptions(command, { rows: 200, description: 'the most rows in a write' })
    .addHelpText('after', `\nSteps, in their order:\n${steps.join('\n')}`)
    .action(async (step: RepartitionStep, flags: RepartitionFlags) => {
      const { runRepartition } = await import('@tideline/batch-runner/table-jobs');
      await runRepartition(step, flags);
    });
}
