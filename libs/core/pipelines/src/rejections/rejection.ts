import type { ErrorType } from '../pipeline';

/** A plain value, never thrown: an exception would cost more than ten good events. */
export interface Rejection {
  errorType: ErrorType;
  reason: string;
  /** The file's row that the record stands for, if it is an `unreadableRecord`. */
  originalText?: string;
}

/** The record cannot be read as an event. */
export function unreadable(reason: string): Rejection {
  return { errorType: 'input_deserialization_error', reason };
}

/** The event can be read, but not used. */
export function unusable(reason: string): Rejection {
  return { errorType: 'processing_error', reason };
}

export const NOT_UTF8 = unreadable('the record is not UTF-8 text');

const MAX_SHOWN = 80;
/** Printable ASCII with no quote or backslash, which is spared the cost of `JSON.stringify`. */
const PLAIN = /^[ !#-[\]-~]*$/;

/** A user's value, short enough for a reason. */
export function show(value: unknown): string {
  if (typeof value === 'string') {
    if (value.length <= MAX_SHOWN && PLAIN.test(value)) return `"${value}"`;
    return value.length > MAX_SHOWN ? `${JSON.stringify(value.slice(0, MAX_SHOWN))}...` : JSON.stringify(value);
  }
  if (typeof value !== 'object' || value === null) return String(value);
  return Array.isArray(value) ? 'an array' : 'an object';
}
