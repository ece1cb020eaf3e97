import { InputError } from '@tideline/commons';

/** The fault lies with an item, not with the store: other items can still be written. */
export class ItemError extends InputError {
  override readonly name = 'ItemError';
}

/** An item in the form in which it is sent to the store. */
export interface Prepared {
  /** Two items have the same key exactly when the store would overwrite one with the other. */
  key: string;
  bytes: number;
}

/** What a `Publisher` needs of a store. */
export interface BatchWriter<Item, Write extends Prepared = Prepared> {
  readonly maxBatchItems: number;
  readonly maxBatchBytes: number;
  /** Throws `ItemError` for an item that the store could never take. The result must not share state with it. */
  prepare(item: Item): Write;
  /**
   * Stores a batch in which no key repeats, and returns the keys that were left unprocessed.
   * Throws `UnavailableError` to be retried, and `ItemError` if some item spoils the whole call.
   */
  write(batch: readonly Write[]): Promise<readonly string[]>;
}
