import { Argument, type Command, Option } from 'commander';
import { examplesHelp, EXTENSIONS } from '../extensions';
import { integerArgument, numberArgument, shareArgument, timeArgument } from '../options/arguments';
import type { GenerateFlags } from '../generate/generate';
import { configOption } from '../options/common-options';

const EXAMPLES = examplesHelp('generate', [
  'tideline generate --duration 1h | tideline run cpu -',
  'tideline generate cpu --devices 1000 --too-late 1% --to http://127.0.0.1:8081',
]);

const PIPELINES = ['cpu', ...EXTENSIONS.filter(({ generator }) => generator).map(({ name }) => name)];

export function addGenerateCommand(program: Command): void {
  program
    .command('generate')
    .description('make seeded events for a built-in pipeline, with chosen shares of late and broken events')
    .addArgument(new Argument('[pipeline]', 'the kind of events').choices(PIPELINES).default('cpu'))
    .option('--to <where>', "- for standard output, the ingestion API's URL, or kafka for the pipeline's topic", '-')
    .addOption(new Option('--url <url>', 'the same as --to URL, as send has it').conflicts('to'))
    .option('--seed <n>', 'with --from, the same seed gives the same events', integerArgument(0, 2 ** 32 - 1), 1)
    .option('--count <n>', 'stop after this many events', integerArgument(1))
    .option('--duration <time>', 'stop after this much event time, such as 10m or 7d')
    .option('--from <time>', 'when the events start (default: so that they end by now)', timeArgument)
    .option(
      '--speed <factor>',
      '1 is real time (default: 1, but no waiting with --count or --duration)',
      numberArgument(0.001, 1e9),
    )
    .option(
      '--rate <n>',
      "events a second of event time (default: 1 for each device, or the pipeline's own)",
      numberArgument(0.001, 1e6),
    )
    .optionsGroup('Devices:')
    .option('--devices <n>', 'how many (default: 50)', integerArgument(1, 1_000_000))
    .option('--daily-swing <share>', 'how far load swings over a day (default: 30%)', shareArgument)
    .option('--spikes <n>', 'load spikes for each device and hour (default: 0.5)', numberArgument(0, 12))
    .optionsGroup('Faults, each a share such as 5% or 0.05:')
    .option('--out-of-order <share>', "delayed by less than the pipeline's delay", shareArgument)
    .option('--late <share>', 'after their first window is complete, within its lateness', shareArgument)
    .option('--too-late <share>', 'after the lateness of all their windows', shareArgument)
    .option('--duplicate <share>', 'sent twice', shareArgument)
    .option('--broken <share>', 'cut off, or with a missing or impossible value', shareArgument)
    .optionsGroup('Options:')
    .addOption(configOption())
    .addHelpText('after', EXAMPLES)
    .action(async (pipeline: string, flags: GenerateFlags) => {
      const { generate } = await import('../generate/generate');
      await generate(pipeline, flags);
    });
}
