import { messageOf } from '@tideline/commons';

export interface PublishFailure<Item> {
  item: Item;
  error: unknown;
}

const KEPT_FAILURES = 100;

/** Some of a producer's items are not stored. The publisher's `onFailure` has seen every one. */
export class PublishError<Item = unknown> extends Error {
  override readonly name = 'PublishError';

  /** `failures` holds only the first hundred failures. */
  constructor(
    readonly count: number,
    readonly failures: readonly PublishFailure<Item>[],
  ) {
    super(`${count} ${count === 1 ? 'item was' : 'items were'} not stored: ${messageOf(failures[0].error)}`);
  }
}

/** Tracks one producer's pending items and its failures. */
export class PublishLedger<Item> {
  private unsettled = 0;
  private failed = 0;
  private readonly failures: PublishFailure<Item>[] = [];
  private waiting: (() => void)[] = [];

  open(): void {
    this.unsettled++;
  }

  settle(failure?: PublishFailure<Item>): void {
    if (failure && this.failed++ < KEPT_FAILURES) this.failures.push(failure);
    if (--this.unsettled > 0) return;
    for (const wake of this.waiting) wake();
    this.waiting = [];
  }

  /** A failure stays on the ledger: a later flush must not claim that everything is stored. */
  async flush(): Promise<void> {
    if (this.unsettled > 0) await new Promise<void>((resolve) => this.waiting.push(resolve));
    if (this.failed > 0) throw new PublishError(this.failed, this.failures);
  }
}
