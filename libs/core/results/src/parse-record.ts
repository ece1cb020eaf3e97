import type { RecordCursor } from '@tideline/messaging';

/** The cursor's record as a JSON object. Null for anything else: tenants can write to their public topics too. */
export function parseRecord<T extends object>(records: RecordCursor): { json: string; value: T } | null {
  if (records.valueStart < 0) return null;
  const json = records.bytes.toString('utf8', records.valueStart, records.valueEnd);
  try {
    const value: unknown = JSON.parse(json);
    return typeof value === 'object' && value !== null ? { json, value: value as T } : null;
  } catch {
    return null;
  }
}
