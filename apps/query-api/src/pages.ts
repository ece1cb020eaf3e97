import { type List, list, listQuery, MAX_LIST_LIMIT } from '@tideline/service';
import { z } from 'zod';

/** The paging parameters of a short list that is held in memory. Its cursor is an index. */
export const wholeListQuery = z.object(
  listQuery(
    z
      .int()
      .min(0)
      .max(MAX_LIST_LIMIT * 100),
  ),
);
export type WholeListQuery = z.output<typeof wholeListQuery>;

export function pageOf<T>(items: readonly T[], { limit, cursor = 0 }: WholeListQuery): List<T> {
  return list(items.slice(cursor, cursor + limit), items.length > cursor + limit ? cursor + limit : null);
}

/** The first `limit` items, with a cursor from the last of them if there are more. */
export async function takePage<T>(
  items: AsyncIterable<T>,
  limit: number,
  placeOf: (item: T) => unknown,
): Promise<List<T>> {
  const page: T[] = [];
  for await (const item of items) {
    if (page.length === limit) return list(page, placeOf(page[limit - 1]));
    page.push(item);
  }
  return list(page);
}
