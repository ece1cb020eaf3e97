import { FormatError } from '@tideline/windowing';

/** Reads a JSON document of Tideline's own, whose `format` member gives its version. */
export function parseVersioned<T extends { format: number }>(text: string, what: string, known: T['format']): T {
  const document = JSON.parse(text) as T;
  if (document.format === known) return document;
  throw new FormatError(`${what} has format ${document.format}, and this version reads ${known}`);
}
