/** A partition counts as dead once it has lost the same work this often. It is still retried. */
const DEAD_AFTER_SETBACKS = 5;
/** Stands for work that belongs to no input, such as a restore. */
const NO_INPUT = '';

/**
 * Counts how often one partition's work was lost without the partition getting further. It outlives the task and the
 * assignment, since a task that is too slow for its group is dropped by one rebalance after another. Each input is
 * counted apart, so that progress on one does not hide a record that always fails on another.
 */
export class Setbacks {
  /** When the last setback was counted. */
  lastAtMs = 0;
  private readonly byInput = new Map<string, { position: number; count: number; reason: string }>();

  /** Why the partition counts as dead, or null. */
  get verdict(): string | null {
    const worst = [...this.byInput.values()].find(({ count }) => count >= DEAD_AFTER_SETBACKS);
    return worst ? `has lost the same work ${worst.count} times: ${worst.reason}` : null;
  }

  /** `inputs` maps each input that had uncommitted work to its committed position. */
  add(reason: string, inputs: ReadonlyMap<string, number>): void {
    this.lastAtMs = Date.now();
    for (const [input, position] of inputs.size > 0 ? inputs : [[NO_INPUT, 0] as const]) {
      this.byInput.set(input, { position, reason, count: (this.byInput.get(input)?.count ?? 0) + 1 });
    }
  }

  /** Forgets the setbacks that these committed positions have passed. `sound` says that the task works as it should. */
  reach(positions: ReadonlyMap<string, number>, sound: boolean): void {
    for (const [input, { position }] of this.byInput) {
      if (input === NO_INPUT ? sound : (positions.get(input) ?? -1) > position) this.byInput.delete(input);
    }
  }
}
