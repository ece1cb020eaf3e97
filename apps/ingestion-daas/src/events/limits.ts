/** The largest body, as it is sent and so before decompression. */
export const MAX_BODY_BYTES = 32_000_000;
export const MAX_DECOMPRESSED_BODY_BYTES = 64_000_000;

/** The memory that one request's body and events may take. Events count as JSON, which is larger than CSV. */
export const MAX_REQUEST_BYTES = 128_000_000;
/** The memory that all requests under way may take together. */
export const MAX_BYTES_IN_FLIGHT = 192_000_000;
/** What holding an event costs besides its bytes. This also bounds a body of tiny events. */
export const EVENT_OVERHEAD_BYTES = 160;

export const MAX_LISTED_ERRORS = 100;
export const MAX_IDEMPOTENCY_KEY_LENGTH = 255;
