/** A record that the reader could make nothing of. It is passed on, to be counted and rejected like any other. */
export interface Unreadable {
  original: string;
  reason: string;
}

/** A text cell is trimmed; undefined is a missing value. */
export type InputCell = string | number | boolean | undefined;

/**
 * Each row holds one cell for each field of the pipeline, in order. This is plain data, so that it can be kept on disk.
 */
export interface Rows {
  lines: number[];
  rows: (InputCell[] | Unreadable)[];
}

export function textCell(text: string | undefined): InputCell {
  return text?.trim() || undefined;
}
