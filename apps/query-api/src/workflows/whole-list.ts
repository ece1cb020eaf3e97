import { type List, list, listQuery, MAX_LIST_LIMIT } from '@tideline/service';
import { z } from 'zod';

/** For a short list that is at hand as a whole. */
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
