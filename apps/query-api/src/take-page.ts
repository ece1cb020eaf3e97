import { type List, list } from '@tideline/service';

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
