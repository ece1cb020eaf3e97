import type { Command } from 'commander';
import { integerArgument } from '../options/arguments';
import { configOption, dataOption } from '../options/common-options';

export function addMigrateCommand(program: Command): void {
  program
    .command('migrate')
    .description("create or upgrade the tenant's topics and tables; safe to repeat")
    .addOption(configOption())
    .addOption(dataOption())
    .option('--wait <seconds>', 'how long to keep trying a server that is down', integerArgument(0, 86_400), 60)
    .action(async (flags: { config?: string; data: string; wait: number }) => {
      await (await import('../hosting/migrate')).migrate(flags);
    });
}
