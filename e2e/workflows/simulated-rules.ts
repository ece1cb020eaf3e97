import { setImmediate } from 'node:timers/promises';
import { MemoryPool, silentLogger } from '@tideline/commons';
import type { WindowResult } from '@tideline/windowing';
import type { AlertNews, Rule } from '@tideline/workflows';
import { RulesTask } from '../../apps/batch-runner/src/rules/rules-task';
import type { StoredWindows } from '../../apps/batch-runner/src/rules/stretch-ends';
import type { AggregationCheckpoint } from '../../libs/core/engine/src/aggregating/task-windows';
import { CHECKPOINT_KEY } from '../../libs/core/engine/src/checkpoint';
import { MemoryCursor, MemoryTransaction } from '../../libs/core/engine/test/memory-log';
import type { Simulation } from '../../libs/core/engine/test/simulation';

const ALERTS_TOPIC = 'alerts';

interface RulesWorker {
  partition: number;
  state: Map<string, Buffer>;
  positions: Map<string, number>;
  running: { task: RulesTask; transaction: MemoryTransaction } | null;
}

/** The real rule tasks on a simulation's log. They take their input in seeded steps, and crash around their commits. */
export class SimulatedRules {
  crashShare = 0.1;
  private readonly workers: RulesWorker[];

  constructor(
    private readonly simulation: Simulation,
    private readonly rules: readonly Rule[],
  ) {
    const length = simulation.pipeline.settings.partitions;
    this.workers = Array.from({ length }, (_, partition) => ({
      partition,
      state: new Map(),
      positions: new Map(),
      running: null,
    }));
  }

  /** Every record of the alerts topic, in order. */
  get published(): AlertNews[] {
    return this.simulation.log.json(ALERTS_TOPIC);
  }

  /** The committed times of an aggregation task. */
  frontiersOf(partition: number): { watermarkMs: number; completeMs: number } {
    const worker = this.simulation.workers.find((one) => one.role === 'aggregate' && one.partition === partition);
    const checkpoint = JSON.parse(String(worker?.state.get(CHECKPOINT_KEY) ?? '{}')) as AggregationCheckpoint;
    return checkpoint.frontiers ?? { watermarkMs: -Infinity, completeMs: -Infinity };
  }

  get completeEverywhereMs(): number {
    return Math.min(...this.workers.map(({ partition }) => this.frontiersOf(partition).completeMs));
  }

  async drain(): Promise<void> {
    const { results, activity } = this.simulation.pipeline.topics;
    for (const worker of this.workers) {
      do await this.step(worker, this.simulation.random() < 0.5 ? results : activity);
      while (worker.running === null || !this.caughtUp(worker, results) || !this.caughtUp(worker, activity));
    }
    await setImmediate();
  }

  private caughtUp({ positions, partition }: RulesWorker, topic: string): boolean {
    return (positions.get(topic) ?? 0) === this.simulation.log.records(topic, partition).length;
  }

  private async step(worker: RulesWorker, topic: string): Promise<void> {
    const { log, random, nowMs } = this.simulation;
    const { task, transaction } = (worker.running ??= await this.open(worker));
    const position = worker.positions.get(topic) ?? 0;
    const end = position + 1 + Math.floor(random() * 20);
    const cursor = new MemoryCursor(log.records(topic, worker.partition), position - 1, end);
    task.process(topic, cursor);
    for (let more = true; more;) {
      more = task.tick({ nowMs, caughtUp: (input) => this.caughtUp(worker, input) });
      const crash = random() < this.crashShare ? (random() < 0.5 ? 'before' : 'after') : null;
      if (crash !== 'before') {
        transaction.commit(log, worker.state, nowMs);
        worker.positions.set(topic, cursor.offset + 1);
      }
      if (crash !== null) return void (worker.running = null);
    }
  }

  private async open({ partition, state }: RulesWorker): Promise<NonNullable<RulesWorker['running']>> {
    const { simulation } = this;
    const transaction = new MemoryTransaction(2);
    const windows: StoredWindows = {
      completeMs: async () => this.completeEverywhereMs,
      get: async (key, endMs) => {
        const isWanted = (result: WindowResult): boolean =>
          result.key === key && Date.parse(result.windowEnd) === endMs;
        return simulation.results.filter(isWanted).sort((a, b) => b.revision - a.revision)[0] ?? null;
      },
    };
    const task = await RulesTask.open({
      ...{ partition, windows, pipeline: simulation.pipeline, outbox: transaction },
      startTimesMs: new Map(this.rules.map((rule) => [rule, 0])),
      statuses: { put: () => Promise.resolve() },
      context: {
        ...{ tenant: 'demo', restored: new Map(state), state: transaction, logger: silentLogger },
        alerts: transaction.to(ALERTS_TOPIC, 0),
        memory: new MemoryPool(1e9),
        signal: new AbortController().signal,
        now: () => simulation.nowMs,
      },
    });
    return { task, transaction };
  }
}
