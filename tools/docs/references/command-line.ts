import type { Command } from 'commander';
import { code, page, sentence, table } from './markdown';

const HELP_WIDTH = 110;

const INTRODUCTION = `Every command writes data to standard output and progress to standard error, and exits with a code other
than 0 when it fails. Each section below is what its \`--help\` prints.`;

export function commandLinePage(program: Command): string {
  const summary = (command: Command): string[] => [
    `[${code(command.name())}](#tideline-${command.name()})`,
    sentence(command.summary() || command.description()),
  ];
  return page('Command line', [
    INTRODUCTION,
    table(['Command', 'Does'], program.commands.map(summary)),
    ...program.commands.flatMap((command) => sections(command, [program.name()])),
  ]);
}

function sections(command: Command, parents: string[]): string[] {
  const names = [...parents, command.name()];
  let help = '';
  // Unlike `helpInformation`, this includes the examples that a command adds.
  command
    .configureOutput({
      writeOut: (text) => (help += text),
      getOutHelpWidth: () => HELP_WIDTH,
      getOutHasColors: () => false,
    })
    .outputHelp();
  return [
    `${'#'.repeat(names.length)} ${code(names.join(' '))}`,
    `\`\`\`text\n${help.trimEnd()}\n\`\`\``,
    ...command.commands.flatMap((inner) => sections(inner, names)),
  ];
}
