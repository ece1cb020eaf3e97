import type { EnrichFlags } from '@tideline/batch-runner/table-jobs';
import type { Command } from 'commander';
import { collect, integerArgument } from '../options/arguments';
import { withScanOptions } from '../options/scan-options';

const EXAMPLE = `
Run the same command again to resume, and to redo the partitions that failed.

Example:
  CASSANDRA_CONTACT_POINTS=127.0.0.1:9042 tideline enrich --from shop.sales --to shop.forecasts --url http://127.0.0.1:5000/score`;

export function addEnrichCommand(program: Command): void {
  const command = program
    .command('enrich')
    .description("post a Cassandra table's partitions to a REST service, and write the rows that come back")
    .requiredOption('--from <keyspace.table>', 'the table to read')
    .requiredOption('--to <keyspace.table>', 'the table to write, which must exist; it may be the table that is read')
    .requiredOption('--url <url>', 'takes a JSON array of rows by POST, and answers with one')
    .option('--header <name:value>', 'a header for every call; can be repeated', collect)
    .option('--header-env <name=variable>', 'a header whose value is in an environment variable', collect)
    .option('--columns <a,b,...>', 'the columns to post (default: all)')
    .option('--concurrency <n>', 'calls under way at once', integerArgument(1, 1024), 16)
    .option('--timeout <duration>', 'for each try of a call', '30s')
    .option('--retries <n>', 'for each call', integerArgument(0, 5), 5)
    .option('--name <name>', 'keeps this job apart from earlier ones on the same tables, such as by a date')
    .option('--restart', 'forget the progress, and do every partition again');
  withScanOptions(command, { rows: 1000, description: 'the most rows in a call, and in a write' })
    .addHelpText('after', EXAMPLE)
    .action(async (flags: EnrichFlags) => {
      const { runEnrich } = await import('@tideline/batch-runner/table-jobs');
      await runEnrich(flags);
    });
}
