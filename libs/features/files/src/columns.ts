import { InputError } from '@tideline/commons';
import type { FieldSettings } from '@tideline/config';
import { foldName, inputNames } from '@tideline/pipelines';
import { type ReadOptions, spellOption } from './options';

/** A field of the pipeline, and where a file has it. */
export interface WantedField {
  name: string;
  /** The name that the field has in the records that go to the decoder. */
  recordKey: string;
  settings: FieldSettings;
  /** The columns that may hold the field, best first. The list is empty for a constant. */
  columns: readonly string[];
  constant?: string;
  required: boolean;
}

export function wantedFields(
  fields: Readonly<Record<string, FieldSettings>>,
  sourceName: string,
  options: ReadOptions,
): WantedField[] {
  const [columns, constants] = [options.column, options.set].map((byField) => new Map(Object.entries(byField ?? {})));
  for (const name of [...columns.keys(), ...constants.keys()]) {
    if (Object.hasOwn(fields, name)) continue;
    throw new InputError(`the pipeline has no field "${name}"; its fields are ${Object.keys(fields).join(', ')}`);
  }
  const stem = sourceName.replace(/^.*[\\/]/, '').replace(/(?<=.)\.\w+(?:\.gz)?$/i, '');
  const taken = new Set(Object.values(fields).flatMap((field) => field.from ?? []));
  return Object.entries(fields).map(([name, settings]) => {
    // A column with the field's own name is not used for it if another field is read from that column.
    const known = settings.from && taken.has(name) ? [settings.from].flat() : inputNames(name, settings);
    const field = { name, settings, recordKey: known.includes(name) ? name : known[0] };
    const constant = constants.get(name)?.replaceAll('{file}', () => stem);
    if (constant !== undefined) return { ...field, columns: [], constant, required: false };
    const column = columns.get(name);
    if (column !== undefined) return { ...field, columns: [column], required: true };
    return { ...field, columns: known, required: !settings.optional && settings.default === undefined };
  });
}

/** Returns the positions that fit the field best. There are several if the header is ambiguous. */
export function findColumns(field: WantedField, header: readonly string[]): number[] {
  const folded = header.map(foldName);
  for (const column of field.columns) {
    const exact = positionsOf(column, header);
    const found = exact.length > 0 ? exact : positionsOf(foldName(column), folded);
    if (found.length > 0) return found;
  }
  return [];
}

function positionsOf(wanted: string, names: readonly string[]): number[] {
  return wanted === '' ? [] : names.flatMap((name, position) => (name === wanted ? [position] : []));
}

/** Returns each field's column, or -1. Refuses a header that lacks a required field or has one twice. */
export function mapColumns(fields: readonly WantedField[], header: readonly string[], options: ReadOptions): number[] {
  const found = fields.map((field) => findColumns(field, header));
  const missing = fields.filter((field, index) => field.required && found[index].length === 0);
  if (missing.length > 0) throw missingColumns(missing, header, options);
  return found.map((positions, index) => {
    if (positions.length <= 1) return positions[0] ?? -1;
    const columns = positions.map((position) => `${position + 1} ("${header[position]}")`).join(' and ');
    throw new InputError(`columns ${columns} both fit the field "${fields[index].name}"; rename one of them`);
  });
}

export function missingColumns(
  missing: readonly WantedField[],
  header: readonly string[],
  options: ReadOptions,
): Error {
  const wanted = missing.map(({ name, columns }) => {
    const others = columns.filter((column) => column !== name);
    return others.length > 0 ? `"${name}" (looked for as ${columns.join(', ')})` : `"${name}"`;
  });
  const named = header.filter((name) => name !== '');
  const shown = named.slice(0, 40).map((name) => JSON.stringify(name.slice(0, 60)));
  const column = spellOption(options, 'column', `${missing[0].name}=COLUMN`);
  const set = spellOption(options, 'set', `${missing[0].name}=VALUE`);
  return new InputError(
    `missing required column${missing.length > 1 ? 's' : ''} ${wanted.join(', ')}. ` +
      `Found ${shown.join(', ') || 'no names'}${named.length > shown.length ? ' and more' : ''}. ` +
      `Name the column with ${column}, or give every row one value with ${set}`,
  );
}
