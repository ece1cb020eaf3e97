import type { StatusFlags } from '@tideline/batch-runner/table-jobs';
import type { Command } from 'commander';
import { integerArgument } from '../options/arguments';
import { configOption } from '../options/common-options';

export function addStatusCommand(program: Command): void {
  program
    .command('status')
    .description('show the progress and metrics of enrich and repartition, summed over all shards')
    .option('--from <keyspace.table>', 'only the jobs on this table')
    .option('--limit <n>', 'the most jobs to show, newest first', integerArgument(1, 1000), 20)
    .option('--json', 'print JSON')
    .addOption(configOption())
    .action(async (flags: StatusFlags) => {
      const { runStatus } = await import('@tideline/batch-runner/table-jobs');
      await runStatus(flags);
    });
}
