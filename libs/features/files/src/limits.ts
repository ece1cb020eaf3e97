import { MAX_EVENT_BYTES } from '@tideline/pipelines';

/** The longest line, row or JSON value. A longer one is rejected alone, and the file goes on. */
export { MAX_EVENT_BYTES };

/** A record that has not ended by now shows that the file is of another kind, and the file is refused. */
export const MAX_SKIPPED_BYTES = 64_000_000;

/** Past `FREE_EXPANSION_BYTES`, gzip data may expand this much. Event files expand 5 to 30 times. */
export const MAX_EXPANSION = 500;
export const FREE_EXPANSION_BYTES = 256_000_000;

/** A table's header must be within this many lines of the start. */
export const MAX_TITLE_LINES = 100;

/** One quoted value may span at most this many lines. */
export const MAX_ROW_LINES = 1000;

/** The largest decompressed Parquet page, and the largest footer. Writers aim for pages of 1 MB. */
export const MAX_PARQUET_PAGE_BYTES = 128_000_000;

export const TOO_LONG = `the record is longer than ${MAX_EVENT_BYTES} bytes`;

/** This much of an over-long record is kept, to show with its rejection. */
export const EXCERPT_BYTES = 1000;
