import type { Command } from 'commander';
import { integerArgument } from './arguments';
import { configOption } from './common-options';

/** The settings of the scanner, which every table job has. */
export function withScanOptions(command: Command, batch: { rows: number; description: string }): Command {
  const byDefault = '(default: $CASSANDRA_CONSISTENCY, or LOCAL_QUORUM)';
  return command
    .addOption(configOption())
    .optionsGroup('Scanning:')
    .option('--shard <i/n>', 'do one of n shares, counted from 0 (default: that of the Indexed Job, or all)')
    .option('--splits <n>', 'ranges that the token ring is cut into', integerArgument(1, 100_000), 256)
    .option('--parallelism <n>', 'ranges that are read at once', integerArgument(1, 256), 4)
    .option('--page-size <n>', 'the most rows in a read', integerArgument(1, 100_000), 5000)
    .option('--batch-size <n>', batch.description, integerArgument(1, 50_000), batch.rows)
    .option('--write-concurrency <n>', 'batches under way at once', integerArgument(1, 1024), 32)
    .option('--rate <rows>', 'the most rows a second that this process reads (default: no limit)', integerArgument(1))
    .option('--read-consistency <level>', `such as LOCAL_ONE ${byDefault}`)
    .option('--write-consistency <level>', `such as ALL ${byDefault}`);
}
