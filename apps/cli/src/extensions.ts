import type { Extension } from '@tideline/extensions';
import { taxi } from '@tideline/taxi';

/** The one place where a domain is registered. The commands, the services and the chart's generator all read it. */
export const EXTENSIONS: readonly Extension[] = [taxi];

export const BUILT_IN_NAMES = ['cpu', ...EXTENSIONS.map(({ name }) => name)];

/** The services that aggregate events: the general one, and those that extensions name for their own pipelines. */
export const AGGREGATING_SERVICES = [
  ...new Set(['aggregator', ...EXTENSIONS.flatMap(({ code }) => code?.service ?? [])]),
];

/** The kinds of report that can read files, in words. */
export const KINDS_FOR_FILES = EXTENSIONS.flatMap(({ reports = [] }) => reports)
  .flatMap(({ name, fromFiles }) => (fromFiles ? name : []))
  .join(' or ');

/** Returns the end of a command's help: its own examples, and then those of the extensions. */
export function examplesHelp(command: string, own: readonly string[]): string {
  const lines = [...own, ...EXTENSIONS.flatMap(({ examples }) => examples?.[command] ?? [])];
  return `\nExamples:${lines.map((line) => `\n  ${line}`).join('')}`;
}
