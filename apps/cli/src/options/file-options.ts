import { type Command, Option } from 'commander';
import type { FileOptions } from '@tideline/files';
import { collect } from './arguments';

/** The values of the options that `addFileOptions` adds. */
export type FileFlags = Omit<FileOptions, 'column' | 'set'> & { column?: string[]; set?: string[] };

export function addFileOptions(command: Command): Command {
  const set = "give every event this value, in which {file} is the file's name; may be repeated";
  command
    .option('--column <field=column>', 'read a field from this column; may be repeated', collect)
    .option('--set <field=value>', set, collect);
  return addSpellingOptions(command);
}

export function addSpellingOptions(command: Command): Command {
  const dateOrder = new Option('--date-order <order>', 'how to read 01/02/2024, where a file does not show it');
  const decimal = new Option('--decimal <mark>', 'how to read 1,234, where a file does not show it');
  return command
    .addOption(dateOrder.choices(['day-first', 'month-first']))
    .addOption(decimal.choices(['point', 'comma']))
    .option('--encoding <name>', 'the encoding of files that are not Unicode (default: windows-1252)');
}
