import { UnavailableError } from '@tideline/commons';

const MAX_WAITING = 100_000;

interface Waiter {
  weight: number;
  admit(): void;
  next?: Waiter;
}

/** Limits the work that is under way at once. The rest waits its turn, first come first served. */
export class Gate {
  private used = 0;
  private waiting = 0;
  private first?: Waiter;
  private last?: Waiter;

  constructor(private readonly capacity: number) {}

  /** Work that weighs more than the capacity runs alone. */
  async run<T>(weight: number, work: () => Promise<T>): Promise<T> {
    if (this.first === undefined && this.fits(weight)) this.used += weight;
    else await this.wait(weight);
    try {
      return await work();
    } finally {
      this.used -= weight;
      this.admitWaiters();
    }
  }

  private fits(weight: number): boolean {
    return this.used === 0 || this.used + weight <= this.capacity;
  }

  private wait(weight: number): Promise<void> {
    if (this.waiting >= MAX_WAITING) {
      throw new UnavailableError(`${MAX_WAITING} calls are waiting for the store: send less, or add Cassandra nodes`);
    }
    this.waiting++;
    return new Promise((admit) => {
      const waiter = { weight, admit };
      if (this.first && this.last) this.last.next = waiter;
      else this.first = waiter;
      this.last = waiter;
    });
  }

  private admitWaiters(): void {
    for (; this.first && this.fits(this.first.weight); this.first = this.first.next) {
      this.used += this.first.weight;
      this.waiting--;
      this.first.admit();
    }
  }
}
