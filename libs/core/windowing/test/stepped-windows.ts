import { type Frontiers, OpenWindows, type WindowingSpec, type WindowResult } from '../src';

export const STEPPED_AGGREGATES = { sum: 'sum(v)', p50: 'percentile(v, 50)', p95: 'percentile(v, 95)' };

export function steppedSpec(overrides: Partial<WindowingSpec>): WindowingSpec {
  return {
    ...{ sizeMs: 60_000, slideMs: 60_000, delayMs: 0, latenessMs: 0, dedupes: false },
    measures: [{ field: 'v', keepsValues: true }],
    aggregates: [
      { name: 'sum', kind: 'sum', measure: 0 },
      { name: 'p50', kind: 'percentile', measure: 0, percent: 50 },
      { name: 'p95', kind: 'percentile', measure: 0, percent: 95 },
    ],
    ...overrides,
  };
}

/** Drives `OpenWindows` as a task does, and commits after every step. */
export class SteppedWindows {
  readonly results: WindowResult[] = [];
  readonly state = new Map<string, Buffer>();
  readonly counters = { counted: 0, duplicates: 0, late: 0, tooLate: 0, earlyHandOvers: 0 };
  /** The most that one step has done. Its outputs are results, cells, pages of identities and state records. */
  readonly longest = { work: 0, outputs: 0 };
  /** The frontiers of the last commit. */
  frontiers: Frontiers | undefined;
  windows: OpenWindows;
  /** Is called after each commit, and may `restart`. */
  afterCommit = (): void => undefined;
  private outputs = 0;

  constructor(
    private readonly spec: WindowingSpec,
    private readonly workPerStep?: number,
  ) {
    this.windows = this.open();
  }

  add(key: string, timeMs: number, value: number): void {
    const event = { key, keyHint: 0, timeMs, values: Float64Array.of(value), identity: Math.round(value * 1000) };
    if (!this.windows.addIfOpen(event)) this.windows.add(event);
  }

  /** Works and commits, at least once and until nothing is left. */
  tick(): void {
    do {
      this.windows.work();
      this.longest.work = Math.max(this.longest.work, this.windows.workDone);
      this.frontiers = JSON.parse(JSON.stringify(this.windows.save()));
      this.longest.outputs = Math.max(this.longest.outputs, this.outputs);
      this.outputs = 0;
      this.afterCommit();
    } while (this.windows.busy);
  }

  /** Publishes all open windows. */
  show(): void {
    this.tick();
    this.windows.showOpenWindows();
    this.tick();
  }

  /** Opens the windows again from the last commit. */
  restart(): void {
    this.windows = this.open();
  }

  private open(): OpenWindows {
    const count = (): void => void this.outputs++;
    const windows = new OpenWindows({
      pipeline: 'p',
      spec: this.spec,
      maxBytes: () => Infinity,
      counters: this.counters,
      frontiers: structuredClone(this.frontiers),
      workPerStep: this.workPerStep,
      state: {
        put: (key, value) => (count(), this.state.set(key, Buffer.from(value))),
        delete: (key) => (count(), this.state.delete(key)),
      },
      output: {
        result: (_key, json) => (count(), this.results.push(JSON.parse(json))),
        cell: count,
        identities: count,
        lateEvent: () => undefined,
        earlyResult: count,
        earlyWindowsDue: count,
        isFull: () => false,
      },
    });
    for (const [key, value] of this.state) windows.restore(key, value);
    return windows;
  }
}
