import { stringify } from 'yaml';
import type { Draft, DraftField } from './draft';

const MAX_UNUSED_FIELDS = 50;

/** Renders the configuration as a person would write it, with the next things to try in comments. */
export function renderConfig(draft: Draft, schemaFile?: string): string {
  const { time, key, measures } = draft;
  const used = (field: DraftField): boolean => field === time || field === key || measures.includes(field);
  const unused = draft.fields.filter((field) => !used(field)).slice(0, MAX_UNUSED_FIELDS);
  // A number may be missing further down than the sample shows, and that should not reject the whole event.
  const mayLack = (field: DraftField): boolean => field.hasGaps || (measures.length > 1 && measures.includes(field));
  const declare = (field: DraftField): string => declaration(field, field !== time && mayLack(field));
  const first = measures.at(0)?.name;
  const lines = [
    schemaFile && `# yaml-language-server: $schema=./${schemaFile}`,
    '# Starts the name of every topic and keyspace.',
    'tenant: demo',
    '',
    '# `cpu` and `taxi` are built in; settings under their names override theirs.',
    'pipelines:',
    `  ${scalar(draft.name)}:`,
    '    # What to read from each event: string, number, integer, boolean or time. An event that lacks a field is',
    '    # rejected, unless the field is `optional` or has a `default`. `from` is its name in the input.',
    '    fields:',
    ...draft.fields.filter(used).map((field) => `      ${declare(field)}`),
    unused.length > 0 && '      # The sample also has:',
    ...unused.map((field) => `      # ${declare(field)}`),
    '    # Each value of the key is a series with windows of its own. Without a key there is one series.',
    key ? `    key: ${scalar(key.name)}` : '    # key: FIELD',
    '    # When the event happened, and the zone of times that are written without one.',
    `    time: ${scalar(time.name)}`,
    '    timezone: UTC',
    draft.dateOrder && `    dateOrder: ${draft.dateOrder}`,
    '    window:',
    `      size: ${draft.window.size}`,
    `      slide: ${draft.window.slide} # between the starts of windows; leave it out for windows that do not overlap`,
    '      delay: 5s # how long a window waits for stragglers before it is complete',
    '      lateness: 5m # how long it then stays open; events that come later still are folded in as corrections',
    '    # min, max, sum, mean or percentile of a number. `count` is always there.',
    first ? '    aggregates:' : '    aggregates: {}',
    ...measures.flatMap(({ name }) => [
      `      ${name}_mean: mean(${name})`,
      `      ${name}_max: max(${name})`,
      `      ${name}_p95: percentile(${name}, 95)`,
    ]),
    '    # The aggregate that orders `top`.',
    `    rankBy: ${first ? `${first}_p95` : 'count'}`,
    '    # Further fields and a filter, as CEL expressions:',
    `    # derive: { doubled: ${first ?? 'FIELD'} * 2.0 }`,
    `    # where: ${first ?? 'FIELD'} >= 0.0`,
    '    # Count events that are equal in key, time and these fields once:',
    `    # dedupe: [${first ?? ''}]`,
  ];
  return `${lines.filter((line) => typeof line === 'string').join('\n')}\n`;
}

function declaration({ name, type, from }: DraftField, optional: boolean): string {
  const details = [from !== undefined && `from: ${JSON.stringify(from)}`, optional && 'optional: true'].filter(Boolean);
  return `${scalar(name)}: ${details.length > 0 ? `{ type: ${type}, ${details.join(', ')} }` : type}`;
}

/** Helm reads YAML 1.1, in which `y` and `on` need quotes too. */
function scalar(name: string): string {
  return stringify(name, { version: '1.1' }).trimEnd();
}
