import { InputError } from '@tideline/commons';
import type { BatchWriter, Prepared } from './batch-writer';
import { deliver, type DeliveryPolicy } from './deliver';
import { type PublishFailure, PublishLedger } from './ledger';
import { WriteQueue } from './write-queue';

export interface PublisherOptions<Item> {
  /**
   * The most batches that are written at once. A batch that waits for a retry still counts, which slows the producers.
   */
  maxInFlight: number;
  /** The most items that may wait for a batch. */
  maxQueueSize: number;
  /** The most bytes that may wait for a batch. The default is 32 MB. */
  maxQueueBytes?: number;
  /**
   * By default a batch fails after 20 calls in a row that store nothing, in about 45 s. The signal fails all pending
   * items.
   */
  retry?: Partial<DeliveryPolicy>;
  /** Called for every item that finally fails. It must not throw. */
  onFailure?: (failure: PublishFailure<Item>) => void;
}

export interface Producer<Item> {
  /** Resolves once the item is queued, and waits while the queue is full. The last item with a given key wins. */
  publish(item: Item): Promise<void>;
  /** Resolves once all of this producer's items are stored. If some finally failed, it throws `PublishError`. */
  flush(): Promise<void>;
}

interface Claim<Item> {
  item: Item;
  ledger: PublishLedger<Item>;
}

const RETRY: DeliveryPolicy = { attempts: 20, firstDelayMs: 25, maxDelayMs: 5000 };
const LINGER_MS = 5;

/**
 * Batches the items of any number of producers into one store. It has no worker to start or stop: a new item or a
 * finished batch starts the next batch, so no producer's coming or going can strand another's items.
 */
export class Publisher<Item, Write extends Prepared = Prepared> {
  private readonly queue = new WriteQueue<Write, Claim<Item>>();
  /** Calls of `publish` that wait for room, in order. */
  private readonly blocked: (() => void)[] = [];
  private readonly policy: DeliveryPolicy;
  private inFlight = 0;
  private linger?: NodeJS.Timeout;

  constructor(
    private readonly writer: BatchWriter<Item, Write>,
    private readonly options: PublisherOptions<Item>,
  ) {
    if (!(options.maxInFlight >= 1 && options.maxQueueSize >= 1)) {
      throw new InputError('maxInFlight and maxQueueSize must each be at least 1');
    }
    this.policy = { ...RETRY, ...options.retry };
  }

  producer(): Producer<Item> {
    const ledger = new PublishLedger<Item>();
    return { publish: (item) => this.publish({ item, ledger }), flush: () => ledger.flush() };
  }

  private async publish(claim: Claim<Item>): Promise<void> {
    claim.ledger.open();
    let write: Write;
    try {
      write = this.writer.prepare(claim.item);
    } catch (error) {
      return this.fail(claim, error);
    }
    if (this.blocked.length === 0 && !this.isFull()) {
      this.queue.add(write, claim);
      return this.advance();
    }
    await new Promise<void>((resolve) => {
      this.blocked.push(() => resolve(this.queue.add(write, claim)));
    });
  }

  private isFull(): boolean {
    return this.queue.size >= this.options.maxQueueSize || this.queue.bytes >= (this.options.maxQueueBytes ?? 32e6);
  }

  /** Admits blocked items and starts batches. A batch that could still fill up waits a moment first. */
  private advance(lingered = false): void {
    for (;;) {
      while (this.blocked.length > 0 && !this.isFull()) this.blocked.shift()?.();
      if (this.inFlight >= this.options.maxInFlight || this.queue.ready === 0) return;
      if (!lingered && this.queue.ready < this.writer.maxBatchItems && !this.isFull()) break;
      void this.writeBatch();
    }
    this.linger ??= setTimeout(() => {
      this.linger = undefined;
      this.advance(true);
    }, LINGER_MS);
  }

  private async writeBatch(): Promise<void> {
    const entries = this.queue.take(this.writer.maxBatchItems, this.writer.maxBatchBytes);
    const writes = entries.map(({ write }) => write);
    this.inFlight++;
    const failures = await deliver(this.writer, writes, this.policy);
    this.inFlight--;
    for (const entry of entries) {
      this.queue.release(entry);
      for (const claim of entry.claims) {
        if (failures.has(entry.write.key)) this.fail(claim, failures.get(entry.write.key));
        else claim.ledger.settle();
      }
    }
    this.advance();
  }

  private fail({ item, ledger }: Claim<Item>, error: unknown): void {
    ledger.settle({ item, error });
    this.options.onFailure?.({ item, error });
  }
}
