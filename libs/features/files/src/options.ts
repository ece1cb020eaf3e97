import { InputError } from '@tideline/commons';
import type { DateOrder } from '@tideline/pipelines';

export const DATE_ORDERS = ['day-first', 'month-first'] as const;
export const DECIMAL_MARKS = ['point', 'comma'] as const;

export type FileFormat = 'table' | 'json' | 'ndjson' | 'parquet';
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

/** What a user can say about a file, where its content does not. */
export interface FileOptions {
  dateOrder?: DateOrder;
  decimal?: DecimalMark;
  /** A WHATWG label, such as `windows-1251` or `shift_jis`. A byte-order mark overrules it. */
  encoding?: string;
  /** Field to column, for columns that the pipeline does not know by name. */
  column?: Readonly<Record<string, string>>;
  /** Field to the value that every event gets. `{file}` stands for the file's name without its extensions. */
  set?: Readonly<Record<string, string>>;
}

export interface ReadOptions extends FileOptions {
  /**
   * A request's body, and not a file. Nothing is written to disk, so Parquet is refused; JSON events are passed on
   * as they were sent, like records on a topic; and messages name query parameters instead of flags.
   */
  request?: boolean;
  maxDecompressedBytes?: number;
  /** Told, once, of each assumption that the reader had to make. */
  onNotice?: (message: string) => void;
  /** The bytes of the source that have been read so far. */
  onProgress?: (bytesRead: number) => void;
}

/** An option as its user would type it. */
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
