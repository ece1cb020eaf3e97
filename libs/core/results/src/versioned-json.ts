import { FormatError } from '@tideline/windowing';

/** For each earlier version of a document, the function that turns it into the newest. */
export type EarlierFormats<T> = Readonly<Partial<Record<number, (document: never) => T>>>;

/** Reads a JSON document of Tideline's own, whose `format` member gives its version. */
export function parseVersioned<T extends { format: number }>(
  text: string,
  what: string,
  newest: T['format'],
  earlier: EarlierFormats<T> = {},
): T {
  const document = JSON.parse(text) as T;
  if (document.format === newest) return document;
  const upgrade = Object.hasOwn(earlier, document.format) ? earlier[document.format] : undefined;
  if (upgrade) return upgrade(document as never);
  const known = [...Object.keys(earlier), newest].join(', ');
  throw new FormatError(`${what} has format ${document.format}, and this version reads ${known}`);
}
