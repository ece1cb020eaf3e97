import { mapConcurrently } from '@tideline/commons';
import { quoteName, quoteNames } from '@tideline/storage';
import type { CqlTable } from '../scanning/cql-table';
import { type FoundRow, retrying, type ScanContext, selectCql } from '../scanning/reads';
import { inPieces, type RowKey, type RowKeys } from './row-keys';

const KEYS_PER_QUERY = 100;
const QUERIES_AT_ONCE = 16;

/** A table, what to select from it, and where its clustering key is in that. */
export interface Finder {
  table: CqlTable;
  selectors: readonly string[];
  keys: RowKeys;
}

function partitionQuery({ table, selectors }: Finder): string {
  return `${selectCql(table, selectors)} WHERE ${table.partition.map(({ name }) => `${quoteName(name)} = ?`).join(' AND ')}`;
}

/** Returns the row of each key, or undefined where there is none. Keys of one partition share a query. */
export async function lookUp(
  context: ScanContext,
  finder: Finder,
  keys: readonly (RowKey | null)[],
): Promise<(FoundRow | undefined)[]> {
  const { clustering } = finder.table;
  const cql = partitionQuery(finder) + (clustering.length > 0 ? ` AND (${quoteNames(clustering)}) IN ?` : '');
  const partitions = new Map<string, { key: RowKey; place: number }[]>();
  keys.forEach((key, place) => {
    if (!key) return;
    const wanted = partitions.get(key.partitionText) ?? [];
    if (wanted.push({ key, place }) === 1) partitions.set(key.partitionText, wanted);
  });

  const found = new Array<FoundRow | undefined>(keys.length).fill(undefined);
  const queries = [...partitions.values()].flatMap((wanted) => inPieces(wanted, KEYS_PER_QUERY));
  await mapConcurrently(queries, QUERIES_AT_ONCE, async (wanted) => {
    const tuples = clustering.length > 0 ? [listOf(wanted.map(({ key }) => key.clusteringText))] : [];
    const rows = new Map<string, FoundRow>();
    let pageState: string | undefined;
    do {
      const options = { pageState, consistency: context.settings.readConsistency };
      const page = await retrying(context, () =>
        context.session.readRaw(cql, [...wanted[0].key.partition, ...tuples], options),
      );
      for (let row = 0; row < page.rowCount; row++) rows.set(finder.keys.clusteringText(page, row), { page, row });
      pageState = page.pageState;
    } while (pageState);
    for (const { key, place } of wanted) found[place] = rows.get(key.clusteringText);
  });
  return found;
}

/** Returns the first row of a partition, from which its static values can be read. */
export async function firstRow(
  context: ScanContext,
  finder: Finder,
  partition: Buffer[],
): Promise<FoundRow | undefined> {
  const options = { consistency: context.settings.readConsistency };
  const page = await retrying(context, () =>
    context.session.readRaw(`${partitionQuery(finder)} LIMIT 1`, partition, options),
  );
  return page.rowCount > 0 ? { page, row: 0 } : undefined;
}

/** Serialises a CQL list of tuples. Each element is a `clusteringText`, which already has the form of a tuple. */
function listOf(elements: readonly string[]): Buffer {
  const bytes = Buffer.allocUnsafe(elements.reduce((sum, element) => sum + 4 + element.length, 4));
  let at = bytes.writeInt32BE(elements.length);
  for (const element of elements) {
    at = bytes.writeInt32BE(element.length, at);
    at += bytes.write(element, at, 'latin1');
  }
  return bytes;
}
