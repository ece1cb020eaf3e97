import { createHash } from 'node:crypto';
import type { RowTable } from '@tideline/pipelines';
import type { Row, Tables } from '@tideline/storage';
import { declareRowTable } from './row-table';
import { type PageStart, type RowQuery, type StoredPage, storedPages } from './stored-pages';
import { keyText, place, type Placement } from './tenant-table';

const PAGE_ROWS = 250;
/** A request that has read this many pages returns the rows that it has found so far, with a cursor. */
const MAX_PAGES = 2000;
const MAX_RESUME_PAGES = 40;
const SCAN_PAGE_ROWS = 2000;

/** Where a list continues. The row is found again by its key, so that writes between two pages shift nothing. */
export interface RowPosition extends PageStart {
  /** The stored table. */
  table: string;
  row?: string;
}

export interface RowList {
  rows: Row[];
  next: RowPosition | null;
}

export async function listRows(
  tables: Tables,
  placement: Placement,
  query: RowQuery,
  limit: number,
  position?: RowPosition,
): Promise<RowList> {
  const { table, stored } = placement;
  const keyColumns = [...table.partitionKey, ...table.clusteringKey];
  const idOf = (row: Row): string =>
    createHash('sha256').update(keyText(keyColumns, row)).digest('base64url').slice(0, 16);
  const pages = storedPages(tables, placement, query, PAGE_ROWS, position);
  const rows: Row[] = [];
  let pagesRead = 0;
  for await (const page of position?.row ? resumeAt(pages, (row) => idOf(row) === position.row) : pages) {
    if (++pagesRead > MAX_PAGES) return { rows, next: { table: stored.name, ...page.start } };
    for (const row of page.rows) {
      if (rows.length === limit) return { rows, next: { table: stored.name, ...page.start, row: idOf(row) } };
      rows.push(row);
    }
  }
  return { rows, next: null };
}

/** Skips to the cursor's row, which new rows may have pushed to a later page. If it is gone, nothing is skipped. */
async function* resumeAt(
  pages: AsyncGenerator<StoredPage>,
  isStart: (row: Row) => boolean,
): AsyncGenerator<StoredPage> {
  let passed: StoredPage[] | null = [];
  for await (const page of pages) {
    const index = passed ? page.rows.findIndex(isStart) : 0;
    if (index >= 0) yield { start: page.start, rows: page.rows.slice(index) };
    else if (passed && passed.push(page) < MAX_RESUME_PAGES) continue;
    else yield* passed ?? [];
    passed = null;
  }
  yield* passed ?? [];
}

/** A pipeline's stored rows with a time in [fromMs, toMs), oldest first, a page at a time. Times are milliseconds. */
export async function* scanRows(
  tables: Tables,
  rowTable: RowTable,
  range: Pick<RowQuery, 'fromMs' | 'toMs'> = {},
): AsyncGenerator<Row[]> {
  for await (const { rows } of storedPages(tables, place(declareRowTable(rowTable)), range, SCAN_PAGE_ROWS)) {
    if (rows.length > 0) yield rows;
  }
}
