import { type Command, Option } from 'commander';
import { examplesHelp, EXTENSIONS, KINDS_FOR_FILES } from '../extensions';
import { integerArgument } from '../options/arguments';
import { configOption, dataOption } from '../options/common-options';
import { addFileOptions } from '../options/file-options';
import type { ReportFlags } from '../report/report';

const EXAMPLES = examplesHelp('report', [
  'tideline report windows --pipeline cpu --key device-7',
  'tideline report top --pipeline cpu -n 20',
]);

const ADDED_KINDS = EXTENSIONS.flatMap(({ reports = [] }) => reports);
const BUILT_IN = [...ADDED_KINDS.map(({ name }) => name), 'windows', 'top'].join(', ');

export function addReportCommand(program: Command): void {
  const command = program
    .command('report')
    .summary('report on stored history, or on files')
    .description(
      `Runs a report on what the tenant has stored. A ${KINDS_FOR_FILES} report can read files instead, with no server.`,
    )
    .argument('<name>', `${BUILT_IN}, or a report that the configuration declares`)
    .argument('[files...]', 'files of events, in any form that `run` reads; - for standard input')
    .addOption(
      new Option('--format <format>', "by default that of --out's ending, else json").choices(['json', 'csv', 'html']),
    )
    .option('-o, --out <file>', 'write here, and not to standard output')
    .option('--from <time>', "the range's start: a date or a time, in the pipeline's zone unless it has one")
    .option('--to <time>', "the range's end")
    .option('--pipeline <name>', 'for a report that names none, such as windows and top')
    .option('--key <key>', "for windows: only this key's")
    .option('-n <count>', 'for top: how many keys (default: 10)', integerArgument(1, 1000))
    .addOption(configOption())
    .addOption(dataOption())
    .addHelpText('after', EXAMPLES);
  addFileOptions(command).action(async (name: string, paths: string[], flags: ReportFlags) => {
    const { report } = await import('../report/report');
    await report(name, paths, flags);
  });
}
