import type { Command } from 'commander';
import { BUILT_IN_NAMES } from '../extensions';
import { configOption } from '../options/common-options';
import { addFileOptions, type FileFlags } from '../options/file-options';

export function addRunCommand(program: Command): void {
  const command = program
    .command('run')
    .summary('compute the windows of files, with no server')
    .description(
      'Puts files through a pipeline and prints every window as a line of JSON, by its end and then by key. ' +
        'Bad rows are counted and named on standard error, and fail the run only if no row is good.',
    )
    .argument('<pipeline>', `${BUILT_IN_NAMES.join(', ')}, or one that the configuration declares`)
    .argument('[files...]', 'CSV, TSV, JSON, NDJSON or Parquet, also gzipped; - or none for standard input')
    .addOption(configOption());
  addFileOptions(command).action(async (name: string, paths: string[], flags: FileFlags & { config?: string }) => {
    const { run } = await import('../run/run');
    await run(name, paths, flags);
  });
}
