import { seededRandom, silentLogger } from '@tideline/commons';
import { parseConfig } from '@tideline/config';
import type { Task } from '@tideline/messaging';
import { compilePipelines, type Pipeline } from '@tideline/pipelines';
import { COUNTER_NAMES, type Counters, type TaskStatus, zeroCounters } from '@tideline/results';
import type { Tables } from '@tideline/storage';
import type { WindowResult } from '@tideline/windowing';
import { AggregationTask } from '../src/aggregating/aggregation-task';
import { ReconcilingTask } from '../src/reconciling/reconciling-task';
import { ownerOf } from '../src/result-sink';
import type { TaskContext } from '../src/task-context';
import { MemoryCursor, MemoryLog, MemoryTransaction } from './memory-log';

export const SIMULATION_START_MS = Date.UTC(2026, 5, 1);
const TICK_MS = 500;

export interface SimulatedWorker {
  role: 'aggregate' | 'reconcile';
  partition: number;
  inputs: string[];
  /** The state and the positions are those of the last commit. */
  state: Map<string, Buffer>;
  positions: Map<string, number>;
  running: { task: Task; transaction: MemoryTransaction } | null;
  /** A held worker does nothing, like one whose reader hangs. */
  held: boolean;
}

export interface SimulationOptions {
  seed?: number;
  /** The share of steps that crash before their commit, and of those that crash after it. */
  crashShare?: number;
  /** How many records make an outbox full. */
  fullAt?: number;
}

/** A pipeline's real tasks on a log in memory, with a clock, an interleaving and crashes that come from a seed. */
export class Simulation {
  readonly log = new MemoryLog();
  readonly pipeline: Pipeline;
  readonly workers: SimulatedWorker[] = [];
  readonly random: () => number;
  nowMs = SIMULATION_START_MS;
  crashes = 0;

  constructor(
    name: string,
    settings: Record<string, unknown>,
    private readonly tables: Tables,
    private readonly options: SimulationOptions = {},
  ) {
    const pipelines = compilePipelines(parseConfig({ pipelines: { [name]: settings } }));
    [this.pipeline] = [...pipelines.values()].filter((pipeline) => pipeline.name === name);
    this.random = seededRandom(options.seed ?? 1);
    const { events, routed, tooLate } = this.pipeline.topics;
    for (let partition = 0; partition < this.pipeline.settings.partitions; partition++) {
      for (const [role, inputs] of [
        ['aggregate', [events, routed]],
        ['reconcile', [tooLate]],
      ] as const) {
        this.workers.push({
          role,
          partition,
          inputs: [...inputs],
          state: new Map(),
          positions: new Map(),
          running: null,
          held: false,
        });
      }
    }
  }

  /** Every result published, each partition's in order. */
  get results(): WindowResult[] {
    return this.log.json<WindowResult>(this.pipeline.topics.results);
  }

  /** The last status of each task. */
  get statuses(): TaskStatus[] {
    return [
      ...new Map(
        this.log.json<TaskStatus>(this.pipeline.topics.status).map((status) => [status.task, status]),
      ).values(),
    ];
  }

  get counters(): Counters {
    const totals = zeroCounters();
    for (const { counters } of this.statuses) for (const name of COUNTER_NAMES) totals[name] += counters[name];
    return totals;
  }

  partitionOf(key: string | null): number {
    return ownerOf(key, this.pipeline.settings.partitions);
  }

  send(partition: number, text: string, batchId?: string): void {
    this.log
      .records(this.pipeline.topics.events, partition)
      .push({ value: Buffer.from(text), appendTimeMs: this.nowMs, batchId });
  }

  /** Drops every task, so that each is opened again from its last commit. */
  restart(): void {
    for (const worker of this.workers) this.stop(worker);
  }

  /** Lets one worker take up to `records` records, and commit or crash. */
  async step(worker: SimulatedWorker, records: number): Promise<void> {
    if (worker.held) return;
    const { task, transaction } = (worker.running ??= this.open(worker));
    const positions = new Map(worker.positions);
    const topic = worker.inputs[Math.floor(this.random() * worker.inputs.length)];
    const position = positions.get(topic) ?? 0;
    const cursor = new MemoryCursor(this.log.records(topic, worker.partition), position - 1, position + records);
    await task.process(topic, cursor);
    positions.set(topic, cursor.offset + 1);
    const caughtUp = (input: string): boolean =>
      (positions.get(input) ?? 0) === this.log.records(input, worker.partition).length;
    for (let more = true; more;) {
      more = await task.tick({ nowMs: this.nowMs, caughtUp });
      if (this.crashed(worker)) return;
      transaction.commit(this.log, worker.state, this.nowMs);
      worker.positions = positions;
      if (this.crashed(worker)) return;
    }
  }

  /** Works until no input waits, with the clock standing still. */
  async drain(): Promise<void> {
    const waits = (worker: SimulatedWorker): boolean =>
      !worker.held &&
      worker.inputs.some(
        (topic) => (worker.positions.get(topic) ?? 0) < this.log.records(topic, worker.partition).length,
      );
    do {
      for (const worker of this.workers) await this.step(worker, 1 + Math.floor(this.random() ** 2 * 2000));
    } while (this.workers.some(waits));
  }

  /** Lets time pass, with no more crashes. */
  async wait(ms: number): Promise<void> {
    this.options.crashShare = 0;
    await this.drain();
    for (let passedMs = 0; passedMs < ms; passedMs += TICK_MS) {
      this.nowMs += TICK_MS;
      await this.drain();
    }
  }

  private crashed(worker: SimulatedWorker): boolean {
    if (this.random() >= (this.options.crashShare ?? 0)) return false;
    this.crashes++;
    this.stop(worker);
    return true;
  }

  private stop(worker: SimulatedWorker): void {
    worker.running?.task.close?.();
    worker.running = null;
  }

  private open({ role, partition, state }: SimulatedWorker): NonNullable<SimulatedWorker['running']> {
    const { partitions } = this.pipeline.settings;
    const transaction = new MemoryTransaction(this.options.fullAt ?? 10_000);
    const context: TaskContext = {
      pipeline: this.pipeline,
      partition,
      counts: { tasks: partitions, results: partitions, errors: 1, rows: 1 },
      restored: new Map(state),
      outbox: transaction,
      state: transaction,
      logger: silentLogger,
      now: () => this.nowMs,
    };
    return {
      transaction,
      task: role === 'aggregate' ? new AggregationTask(context) : new ReconcilingTask(context, this.tables),
    };
  }
}
