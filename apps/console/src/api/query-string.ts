export type Query = Record<string, string | number | null | undefined | readonly string[]>;

/**
 * Returns the query with its question mark, or an empty text. Null and undefined are left out, and a list repeats its
 * name.
 */
export function queryString(query: Query): string {
  const params = new URLSearchParams();
  for (const [name, values] of Object.entries(query)) {
    for (const value of [values ?? []].flat()) params.append(name, String(value));
  }
  // A colon needs no escape in a query, and times are easier to read without one.
  const text = params.toString().replaceAll('%3A', ':');
  return text === '' ? '' : `?${text}`;
}
