export interface Due {
  atMs: number;
}

/** Items on their way, by the whole millisecond at which each arrives. Those of one millisecond keep their order. */
export class ArrivalQueue<Item extends Due> {
  private readonly byTime = new Map<number, Item[]>();

  constructor(private nextMs: number) {}

  /** Adds an item, which must not be due before an item that was already taken. */
  add(item: Item): void {
    const items = this.byTime.get(item.atMs);
    if (items) items.push(item);
    else this.byTime.set(item.atMs, [item]);
  }

  /** Removes those that arrive before `endMs`, earliest first. */
  takeBefore(endMs: number): Item[] {
    const taken: Item[] = [];
    if (endMs <= this.nextMs) return taken;
    for (const timeMs of this.timesBefore(endMs)) {
      for (const item of this.byTime.get(timeMs) ?? []) taken.push(item);
      this.byTime.delete(timeMs);
    }
    this.nextMs = endMs;
    return taken;
  }

  /** Walks the clock when the step is short, and the waiting items when they are fewer. */
  private timesBefore(endMs: number): number[] {
    const stepMs = endMs - this.nextMs;
    if (stepMs > this.byTime.size) return [...this.byTime.keys()].filter((ms) => ms < endMs).sort((a, b) => a - b);
    const times: number[] = [];
    for (let timeMs = this.nextMs; timeMs < endMs; timeMs++) times.push(timeMs);
    return times;
  }
}
