export const MAX_EVENT_BYTES = 1_000_000;
export const MAX_KEY_BYTES = 1024;
/** Objects and arrays within each other, the record itself included. */
export const MAX_NESTING = 64;
/** How much of a rejected record its error record keeps. Even fully escaped, that fits a Kafka record. */
export const MAX_MESSAGE_BYTES = 64_000;

export const MAX_FIELDS = 200;
export const MAX_MEASURES = 16;
export const MAX_AGGREGATES = 64;
/** Size divided by slide: the windows that one event lies in. */
export const MAX_WINDOWS_PER_EVENT = 1440;
/** Size divided by the greatest common divisor of size and slide: the panes that one window merges. */
export const MAX_PANES_PER_WINDOW = 10_000;
export const MAX_WINDOW_MS = 366 * 86_400_000;
