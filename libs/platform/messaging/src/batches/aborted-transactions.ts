export interface AbortedTransaction {
  producerId: number;
  firstOffset: number;
}

/** Follows which producers are inside an aborted transaction, as a fetch's batches go by in order. */
export class AbortedTransactions {
  private readonly upcoming: AbortedTransaction[];
  private readonly open = new Set<number>();

  /** A broker lists transactions in the order in which they were aborted, not that in which they began. */
  constructor(aborted: readonly AbortedTransaction[]) {
    this.upcoming = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset);
  }

  /** Whether the producer's batch that ends before `offsetAfter` belongs to one of them. */
  covers(producerId: number, offsetAfter: number): boolean {
    const { upcoming, open } = this;
    while (upcoming.length > 0 && upcoming[upcoming.length - 1].firstOffset < offsetAfter) {
      open.add(upcoming[upcoming.length - 1].producerId);
      upcoming.length--;
    }
    return open.has(producerId);
  }

  /** The producer's abort marker has gone by. */
  end(producerId: number): void {
    this.open.delete(producerId);
  }
}
