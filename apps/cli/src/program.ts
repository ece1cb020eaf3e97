import { Command } from 'commander';
// eslint-disable-next-line @nx/enforce-module-boundaries -- the workspace is one package, with one version
import { description, version } from '../../../package.json';
import { addCheckCommand } from './commands/check';
import { addEnrichCommand } from './commands/enrich';
import { addGenerateCommand } from './commands/generate';
import { addInitCommand } from './commands/init';
import { addMigrateCommand } from './commands/migrate';
import { addPublishCommand } from './commands/publish';
import { addRepartitionCommand } from './commands/repartition';
import { addReportCommand } from './commands/report';
import { addRescaleCommand } from './commands/rescale';
import { addRunCommand } from './commands/run';
import { addSendCommand } from './commands/send';
import { addServeCommand } from './commands/serve';
import { addStatusCommand } from './commands/status';
import { addUpCommand } from './commands/up';

/** In the order of `--help`. Each loads its implementation only when it runs. */
const COMMANDS = [
  addUpCommand,
  addRunCommand,
  addInitCommand,
  addSendCommand,
  addGenerateCommand,
  addPublishCommand,
  addStatusCommand,
  addReportCommand,
  addEnrichCommand,
  addRepartitionCommand,
  addMigrateCommand,
  addServeCommand,
  addRescaleCommand,
  addCheckCommand,
];

export function createProgram(): Command {
  const program = new Command('tideline')
    .description(description)
    .version(version)
    .showHelpAfterError('(add --help to see the usage)');
  for (const addCommand of COMMANDS) addCommand(program);
  return program;
}
