import type { types } from 'cassandra-driver';
import { LRUCache } from 'lru-cache';
import { ReadRefusedError } from '../errors';
import { cutsBetween, type KeyValue, leastValue } from './cuts';
import { type Axis, keyBytes, readRows, type Region, type RowFilter, type Selection, statementOf } from './selection';
import type { CassandraSession } from './session';

/** Each refusal costs the server a read of 100,000 tombstones, so one page may cause only this many. */
const MAX_REFUSALS = 200;
const REMEMBER_REFUSAL_MS = 600_000;

/**
 * Cassandra refuses a read that passes over more than 100,000 expired or deleted cells, and cannot say where it
 * stopped. This reader gets past them: it cuts a refused region into smaller ones, until each can be read.
 */
export class NarrowReader {
  private readonly refused = new LRUCache<string, true>({ max: 2000, ttl: REMEMBER_REFUSAL_MS });

  constructor(private readonly session: CassandraSession) {}

  /** Whether Cassandra has lately refused to read the whole of a region. */
  wasRefused(selection: Selection, region: Region): boolean {
    return this.refused.size > 0 && this.refused.has(nameOf(selection, region));
  }

  /** Returns the selection's first `limit` rows. With `after`, a row's values on all axes, it starts behind that row. */
  async read(
    selection: Selection,
    after: KeyValue[] | undefined,
    limit: number,
    keep: RowFilter,
  ): Promise<types.Row[]> {
    const rows: types.Row[] = [];
    const { axes } = selection;
    const regions = after ? regionsAfter(selection, after) : [selection.region];
    let refusals = 0;
    for (let region = regions.shift(); region && rows.length < limit; region = regions.shift()) {
      if (this.wasRefused(selection, region)) {
        regions.unshift(...split(axes, region));
        continue;
      }
      try {
        const found = await readRows(this.session, statementOf(selection, region), limit - rows.length, keep);
        for (const row of found.rows) rows.push(row);
      } catch (error) {
        if (!(error instanceof ReadRefusedError) || region.fixed.length === axes.length) throw error;
        if (++refusals > MAX_REFUSALS) throw error;
        this.refused.set(nameOf(selection, region), true);
        regions.unshift(...split(axes, region));
      }
    }
    return rows;
  }
}

function nameOf(selection: Selection, region: Region): string {
  const [cql, values] = statementOf(selection, region);
  return [cql, ...values.map((value) => value.toString('base64'))].join(' ');
}

/** The regions that together hold the rows behind one, in the order of the read. */
function regionsAfter({ axes, region }: Selection, after: KeyValue[]): Region[] {
  const regions: Region[] = [];
  for (let depth = axes.length - 1; depth >= region.fixed.length; depth--) {
    const base = depth === region.fixed.length ? region : { fixed: after.slice(0, depth) };
    regions.push({ ...base, [axes[depth].falls ? 'high' : 'low']: { value: after[depth], included: false } });
  }
  return regions;
}

/** Smaller regions that together hold the same rows, in the order of the read. */
function split(axes: Axis[], { fixed, low, high }: Region): Region[] {
  const { type, falls } = axes[fixed.length];
  const cuts = cutsBetween(type, low?.value, high?.value);
  const parts: Region[] = [];
  if (cuts.length > 0) {
    const lows = [low, ...cuts.map((value) => ({ value, included: true }))];
    const highs = [...cuts.map((value) => ({ value, included: false })), high];
    parts.push(...lows.map((from, i) => ({ fixed, low: from, high: highs[i] })));
  } else {
    // Only the bounds themselves are left, so the next axis has to be cut.
    const ends = [low ?? { value: leastValue(type), included: true }, high];
    const values = ends.flatMap((end) => (end?.included ? [end.value] : []));
    if (values.length === 2 && keyBytes(type, values[0]).equals(keyBytes(type, values[1]))) values.pop();
    parts.push(...values.map((value) => ({ fixed: [...fixed, value] })));
  }
  return falls ? parts.reverse() : parts;
}
