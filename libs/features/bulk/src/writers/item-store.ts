import type { BatchWriter } from '../publisher/batch-writer';

/** An item's attributes, by name. */
export type Item = Readonly<Record<string, unknown>>;

/** A table that takes items. */
export interface ItemStore extends BatchWriter<Item> {
  close(): Promise<void>;
}
