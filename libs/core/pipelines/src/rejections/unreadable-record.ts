import { MAX_MESSAGE_BYTES } from '../limits';

/** The name that marks the envelope. It is on a topic, so it carries a version. */
export const UNREADABLE_MARK = '$tideline.unreadable.v1';

const MAX_REASON_LENGTH = 1000;

export interface UnreadableRow {
  reason: string;
  text: string;
}

/**
 * A record that stands for a file's row that could not be split into fields, so that the row is counted and reported
 * like any other. Decoders reject it with `reason`, and its error record holds `originalText`.
 */
export function unreadableRecord(reason: string, originalText: string): string {
  // One character more than an error record keeps, so that the cut is marked there.
  const row: UnreadableRow = {
    reason: reason.slice(0, MAX_REASON_LENGTH),
    text: originalText.slice(0, MAX_MESSAGE_BYTES + 1),
  };
  return JSON.stringify({ [UNREADABLE_MARK]: row });
}

export function unreadableRowIn(record: Record<string, unknown>): UnreadableRow | null {
  const row = record[UNREADABLE_MARK];
  if (typeof row !== 'object' || row === null || !('reason' in row) || !('text' in row)) return null;
  if (typeof row.reason !== 'string' || typeof row.text !== 'string') return null;
  return { reason: row.reason.slice(0, MAX_REASON_LENGTH), text: row.text };
}
