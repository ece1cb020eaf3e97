import type { RecordCursor } from '@tideline/messaging';
import { parseVersioned } from '@tideline/results';

export { ownerOf } from '../result-sink';

/** The first and last times of some events of one key, between which there is no gap that a rule watches for. */
export type ActiveSpan = [firstMs: number, lastMs: number];

/** A record of the activity topic. */
export interface ActivityRecord {
  format: 1;
  /** The aggregation task that wrote it, and the number of such tasks. */
  task: number;
  tasks: number;
  /** Each key's spans, which may overlap and be in any order. */
  keys: [key: string | null, spans: ActiveSpan[]][];
  /** The watermark of the keys that this task owns, or null if the record brings no new one. */
  watermarkMs: number | null;
}

export function readActivity({ bytes, valueStart, valueEnd }: RecordCursor): ActivityRecord {
  return parseVersioned<ActivityRecord>(bytes.toString('utf8', valueStart, valueEnd), 'an activity record', 1);
}
