import { InputError } from '@tideline/commons';
import type { DateOrder } from '@tideline/pipelines';

export const DATE_ORDERS = ['day-first', 'month-first'] as const;
export const DECIMAL_MARKS = ['point', 'comma'] as const;

export type FileFormat = 'table' | 'json' | 'ndjson' | 'parquet';
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

/** These options let a user say what a file's content does not show. */
export interface FileOptions {
  dateOrder?: DateOrder;
  decimal?: DecimalMark;
  /** A WHATWG label, such as `windows-1251` or `shift_jis`. A byte-order mark overrules it. */
  encoding?: string;
  /** Maps fields to columns, for columns that the pipeline does not know by name. */
  column?: Readonly<Record<string, string>>;
  /** Maps fields to values that every event gets. `{file}` stands for the file's name without its extensions. */
  set?: Readonly<Record<string, string>>;
}

export interface ReadOptions extends FileOptions {
  /**
   * Set when the source is a request's body and not a file. Nothing is written to disk, so Parquet is refused. JSON
   * events are passed on as they were sent, like records on a topic. Messages name query parameters instead of flags.
   */
  request?: boolean;
  maxDecompressedBytes?: number;
  /** Called once for each assumption that the reader had to make. */
  onNotice?: (message: string) => void;
  /** Called with the number of the source's bytes that have been read so far. */
  onProgress?: (bytesRead: number) => void;
}

/** Returns an option as its user would type it: as a flag, or as a query parameter. */
export function spellOption(options: ReadOptions, name: keyof FileOptions, value: string): string {
  if (options.request) return `?${name}=${value}`;
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)} ${value}`;
}

/** Reads the `FIELD=...` texts of `column` or `set`. */
export function assignmentsOf(texts: readonly string[]): Record<string, string> {
  return Object.fromEntries(
    texts.map((text) => {
      const at = text.indexOf('=');
      if (at < 1) throw new InputError(`expected a field's name, = and then a value, not "${text}"`);
      return [text.slice(0, at), text.slice(at + 1)];
    }),
  );
}
