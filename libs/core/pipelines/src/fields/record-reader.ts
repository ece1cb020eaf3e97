import { isObject } from '@tideline/commons';
import type { FieldReader } from './field-reader';
import { type NameLevel, UNCLAIMED } from './input-names';
import { MAX_NESTING } from '../limits';
import { type Rejection, unreadable } from '../rejections/rejection';

const TOO_DEEP = unreadable(`the record is nested more than ${MAX_NESTING} levels deep`);

/** Reads the declared fields of a parsed record. This is the definition that the byte reader must agree with. */
export class RecordReader {
  private readonly inputs: unknown[];
  private readonly ranks: Int32Array;

  constructor(
    private readonly names: NameLevel,
    private readonly fields: readonly FieldReader[],
  ) {
    this.inputs = new Array<unknown>(fields.length).fill(null);
    this.ranks = new Int32Array(fields.length);
  }

  read(record: Record<string, unknown>): Rejection | null {
    const { fields, inputs, ranks } = this;
    for (let i = 0; i < ranks.length; i++) ranks[i] = UNCLAIMED;
    if (!this.collect(record, this.names, 1)) return TOO_DEEP;
    for (let i = 0; i < fields.length; i++) {
      const rejection = ranks[i] === UNCLAIMED ? fields[i].readNothing() : fields[i].read(inputs[i]);
      if (rejection !== null) return rejection;
    }
    return null;
  }

  /** Returns false if the record is nested too deeply. */
  private collect(object: Record<string, unknown>, level: NameLevel, depth: number): boolean {
    if (depth > MAX_NESTING) return false;
    for (const name in object) {
      const value = object[name];
      if (value === null || value === undefined || value === '') continue;
      const { claims, inner } = level.meaningOf(name);
      for (let i = 0; i < claims.length; i++) {
        const { field, rank } = claims[i];
        if (rank >= this.ranks[field]) continue;
        this.ranks[field] = rank;
        this.inputs[field] = value;
      }
      if (typeof value !== 'object') continue;
      const fits = inner && isObject(value) ? this.collect(value, inner, depth + 1) : fitsNesting(value, depth + 1);
      if (!fits) return false;
    }
    return true;
  }
}

function fitsNesting(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return depth <= MAX_NESTING && Object.values(value).every((inner) => fitsNesting(inner, depth + 1));
}
