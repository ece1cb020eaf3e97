import { isObject } from '@tideline/commons';
import type { CqlColumn } from '@tideline/storage';
import { type CqlTable, unquote } from '../scanning/cql-table';
import { quoteLongNumbers, quoteNumbers } from './json-types';

type JsonRow = Record<string, unknown>;

/** Takes a JSON value parsed twice, and returns `plain` with each decimal in it taken from `spelled`. */
type DecimalPicker = (plain: unknown, spelled: unknown) => unknown;

/**
 * Keeps the scale of decimals, such as the last digit of 19.90, which `JSON.parse` drops. A decimal is written as the
 * service spelled it. Most services drop that digit too, so a value that comes back in the same column and equal to
 * one that was posted gets its posted spelling again.
 */
export class DecimalSpellings {
  private readonly columns: { name: string; pick: DecimalPicker }[];
  private readonly keyNames: string[];

  constructor(source: CqlTable, target: CqlTable) {
    this.keyNames = [...source.partition, ...source.clustering].map(({ name }) => name);
    this.columns = target.columns.flatMap(({ name, type }) => {
      const pick = pickerOf(type, target.userTypes);
      return pick ? [{ name, pick }] : [];
    });
  }

  /** Replaces the decimals in `rows`, which were parsed from `answer`, with strings where a number would lose digits. */
  restore(rows: readonly JsonRow[], answer: string, posted: string): void {
    if (this.columns.length === 0 || rows.length === 0) return;
    const spelledRows = parseSpelled(answer);
    // No double is printed as 2.50, so such a spelling is the service's own choice. 2.5, 2.0 and 2e-07 may not be.
    const chosenRows: JsonRow[] = JSON.parse(quoteNumbers(quoteLongNumbers(answer), (token) => /\.\d+0$/.test(token)));
    const originals = this.postedSpellings(posted);
    rows.forEach((row, i) => {
      for (const { name, pick } of this.columns) {
        if (!Object.hasOwn(row, name)) continue;
        const [inRow, inCall] = this.cellNames(row, name, chosenRows[i][name]);
        row[name] = pick(row[name], originals.get(inRow) ?? originals.get(inCall) ?? spelledRows[i][name]);
      }
    });
  }

  /** Maps each posted cell, as a service that parses JSON would return it, to its exact spelling. */
  private postedSpellings(posted: string): Map<string, unknown> {
    const spellings = new Map<string, unknown>();
    const spelledRows = parseSpelled(posted);
    (JSON.parse(posted) as JsonRow[]).forEach((row, i) => {
      for (const { name } of this.columns) {
        for (const cell of this.cellNames(row, name, row[name])) spellings.set(cell, spelledRows[i][name]);
      }
    });
    return spellings;
  }

  /** One call can hold both 19.9 and 19.90, so a cell is looked for by its row's key before it is by its value alone. */
  private cellNames(row: JsonRow, column: string, value: unknown): [string, string] {
    const inCall = JSON.stringify([column, value]);
    return [inCall + JSON.stringify(this.keyNames.map((name) => row[name])), inCall];
  }
}

function parseSpelled(json: string): JsonRow[] {
  return JSON.parse(quoteNumbers(json, (token) => `${Number(token)}` !== token));
}

/** Returns undefined for a type with no decimal in it. Other numbers stay numbers, since Cassandra refuses "5.0" as an int. */
function pickerOf(type: string, userTypes: CqlTable['userTypes']): DecimalPicker | undefined {
  if (type === 'decimal') return (_, spelled) => spelled;
  const [, kind, inner] = /^(\w+)<(.*)>$/s.exec(type) ?? [];
  if (kind === 'frozen') return pickerOf(inner, userTypes);
  const fields: Pick<CqlColumn, 'name' | 'type'>[] = kind
    ? typeArguments(inner).map((type, i) => ({ name: `${i}`, type }))
    : (userTypes.get(unquote(type)) ?? []);
  const pickers = new Map(fields.map((field) => [field.name, pickerOf(field.type, userTypes)]));
  if (![...pickers.values()].some(Boolean)) return undefined;
  const pickMember = (member: string, plain: unknown, spelled: unknown): unknown => {
    const field = !kind ? unquote(member) : kind === 'tuple' ? member : kind === 'map' ? '1' : '0';
    const pick = pickers.get(field);
    return pick ? pick(plain, (spelled as JsonRow)[member]) : plain;
  };
  return (plain, spelled) => {
    if (Array.isArray(plain)) return plain.map((element, i) => pickMember(`${i}`, element, spelled));
    if (!isObject(plain)) return plain;
    return Object.fromEntries(Object.entries(plain).map(([name, value]) => [name, pickMember(name, value, spelled)]));
  };
}

/** Splits `int, map<int, text>` at its outer commas. */
function typeArguments(text: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const token of text.match(/"[^"]*"|[^"]/g) ?? []) {
    depth += Number(token === '<') - Number(token === '>');
    if (token === ',' && depth === 0) parts.push('');
    else parts[parts.length - 1] += token;
  }
  return parts.map((part) => part.trim());
}
