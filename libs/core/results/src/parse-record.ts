import type { RecordCursor } from '@tideline/messaging';

/** Parses the cursor's record. Returns null unless it is a JSON object: tenants can write to public topics too. */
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
