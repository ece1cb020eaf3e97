import type { Command } from 'commander';
import { integerArgument } from '../options/arguments';
import { configOption, dataOption } from '../options/common-options';

export function addRescaleCommand(program: Command): void {
  program
    .command('rescale')
    .description("raise the number of a stopped pipeline's partitions, and move its open windows; safe to repeat")
    .argument('<pipeline>', "the pipeline's name")
    .option('--partitions <n>', "the new number (default: the pipeline's `partitions`)", integerArgument(1, 256))
    .addOption(configOption())
    .addOption(dataOption())
    .action(async (name: string, flags: { config?: string; data: string; partitions?: number }) => {
      const { namedPipeline, withPlatform } = await import('../tenant');
      const { rescale } = await import('@tideline/engine');
      const { from, to } = await withPlatform(flags, { tables: true }, (platform) => {
        return rescale(platform, namedPipeline(platform, name), flags.partitions);
      });
      const { plural } = await import('@tideline/commons');
      process.stderr.write(
        from === to
          ? `${name} has ${plural(to, 'partition')} already\n`
          : `${name} went from ${from} to ${to} partitions\n`,
      );
    });
}
