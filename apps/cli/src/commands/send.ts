import { type Command, InvalidArgumentError } from 'commander';
import { BUILT_IN_NAMES } from '../extensions';
import { configOption, DEFAULT_PORTS } from '../options/common-options';
import { addFileOptions } from '../options/file-options';
import type { SendFlags } from '../send/send';

function speedArgument(text: string): number {
  if (Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('Expected a number above 0, such as 1 for real time or 60 for a minute each second.');
}

export function addSendCommand(program: Command): void {
  const command = program
    .command('send')
    .summary('send files to a running pipeline')
    .description(
      "Sends files' records to the ingestion API, with the key in TIDELINE_API_KEY if it needs one. " +
        'With KAFKA_BROKERS set and no URL, it appends them to the events topic itself.',
    )
    .argument('<pipeline>', `${BUILT_IN_NAMES.join(', ')}, or one that the configuration declares`)
    .argument('[files...]', 'CSV, TSV, JSON, NDJSON or Parquet, also gzipped; - or none for standard input')
    .addOption(configOption())
    .option(
      '--url <url>',
      `the ingestion API (default: $TIDELINE_INGESTION_URL, or port ${DEFAULT_PORTS.ingestion} here)`,
    )
    .option('--speed <factor>', 'replay by event time, this many times faster (default: no waiting)', speedArgument)
    .option('--max-wait <duration>', 'with --speed, the longest wait for one event', '1m');
  addFileOptions(command).action(async (name: string, paths: string[], flags: SendFlags) => {
    const { send } = await import('../send/send');
    await send(name, paths, flags);
  });
}
