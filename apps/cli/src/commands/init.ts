import type { Command } from 'commander';
import type { InitFlags } from '../init/init';
import { addSpellingOptions } from '../options/file-options';

export function addInitCommand(program: Command): void {
  const command = program
    .command('init')
    .summary('write a first configuration')
    .description(
      'Writes a commented configuration, and beside it a JSON Schema that gives editors completion. ' +
        "With a sample, it declares a pipeline that fits the sample's columns.",
    )
    .argument('[sample]', 'a file of events: CSV, TSV, JSON, NDJSON or Parquet, also gzipped')
    .option('-o, --output <file>', 'where to write it; - for standard output, without the schema', 'tideline.yaml')
    .option('--name <name>', "the pipeline's name (default: from the sample's)")
    .option('--force', 'replace a configuration that is already there');
  addSpellingOptions(command).action(async (sample: string | undefined, flags: InitFlags) => {
    const { init } = await import('../init/init');
    await init(sample, flags);
  });
}
