import type { RecordCursor } from '@tideline/messaging';
import { parseRecord } from '@tideline/results';
import type { WindowResult } from '@tideline/windowing';

/** The cursor's record, if it is a result of this pipeline. Without ACLs anybody can write to a results topic. */
export function readResult(records: RecordCursor, pipeline: string): { json: string; value: WindowResult } | null {
  const record = parseRecord<WindowResult>(records);
  if (record?.value.pipeline !== pipeline) return null;
  const { key, windowEnd } = record.value;
  const isSound =
    (key === null || typeof key === 'string') && typeof windowEnd === 'string' && Date.parse(windowEnd) > -Infinity;
  return isSound ? record : null;
}
