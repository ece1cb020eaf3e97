import type { Command } from 'commander';
import { integerArgument, sizeArgument } from '../options/arguments';
import type { PublishFlags } from '../publish/publish';

const EXAMPLES = `
Run the same command again to resume. AWS is set up by its standard variables, such as AWS_REGION and AWS_ENDPOINT_URL.

Examples:
  tideline publish --count 1000000 --size 10kB --to s3://bucket/run-1 --index dynamodb:records
  tideline publish --count 1000000 --to kafka:load --index cassandra:load.records --records orders.mjs`;

export function addPublishCommand(program: Command): void {
  program
    .command('publish')
    .description('prepare a load test: write seeded records in parts, and their index items to a table')
    .requiredOption('--count <n>', 'how many records', integerArgument(1))
    .option('--size <bytes>', 'of each record, such as 500 or 10kB', sizeArgument, 1000)
    .option('--seed <n>', 'the same seed gives the same records', integerArgument(0), 1)
    .requiredOption('--to <where>', 'a folder, s3://BUCKET/PREFIX or kafka:TOPIC')
    .option('--index <table>', 'dynamodb:TABLE or cassandra:KEYSPACE.TABLE (default: no items are written)')
    .option('--records <module>', 'a JavaScript file that exports (index, seed) => ({ record, items })')
    .option('--shard <i/n>', 'do one of n shares, counted from 0 (default: that of the Indexed Job, or all)')
    .option('--part-records <n>', 'records in a part (default: 8 MB of them, at most 10,000)', integerArgument(1))
    .option('--max-in-flight <n>', 'batches of items under way at once', integerArgument(1, 256), 16)
    .option('--max-queue-size <n>', 'items that may wait for a batch', integerArgument(1, 100_000), 1000)
    .option('--max-attempts <n>', 'fruitless tries before a batch fails', integerArgument(1, 1000), 20)
    .addHelpText('after', EXAMPLES)
    .action(async (flags: PublishFlags) => {
      const { runPublish } = await import('../publish/publish');
      await runPublish(flags);
    });
}
