import { setImmediate as letOthersRun } from 'node:timers/promises';
import { SpanKind, SpanStatusCode, trace, type Context } from '@opentelemetry/api';
import { messageOf, type Logger } from '@tideline/commons';
import type { Backend, Membership } from '../backend';
import type { Task } from '../stage';
import { contextOf, traceparentOf } from '../tracing';
import { Bell } from '../waiting';
import type { Ledger } from './ledger';
import type { StageMetrics } from './stage-metrics';
import { TaskInputs, type Delivery } from './task-inputs';

const IDLE_TICK_MS = 500;
/** A task that has committed nothing for this long is ticked only with its group's heartbeats. */
const REST_AFTER_MS = 15_000;
const RESTING_TICK_MS = 1_500;
/** While there is a backlog nobody waits for the latest result, and fewer commits cost less. */
const LAGGING_COMMIT_MS = 1_000;

export interface LoopContext {
  backend: Backend;
  membership: Membership;
  logger: Logger;
  metrics: StageMetrics;
  /** Asks for a last commit, and the end of the loop. */
  finishing: AbortSignal;
  /** Told each time the loop comes round. `sound` says that the task has committed input, or has none. */
  onProgress(sound: boolean): void;
}

/** Feeds one open task, and decides when it is ticked and committed. */
export class TaskLoop {
  readonly inputs: TaskInputs;
  private readonly bell = new Bell();
  private readonly openedAtMs = Date.now();
  private committedAtMs = 0;
  private tickedAtMs = 0;
  private lagging = false;
  /** The span of a sampled batch that the next commit covers. */
  private traced: Context | null = null;

  constructor(
    private readonly task: Task,
    readonly ledger: Ledger,
    private readonly context: LoopContext,
  ) {
    this.inputs = new TaskInputs(context.backend, ledger, this.bell);
  }

  async run(): Promise<void> {
    const { signal, outbox } = this.ledger.assignment;
    const { finishing } = this.context;
    signal.addEventListener('abort', this.bell.ring);
    while (!finishing.aborted) {
      signal.throwIfAborted();
      const delivery = this.inputs.next();
      if (delivery) await this.process(delivery);
      else if (Date.now() < this.nextTickMs()) await this.bell.wait(finishing, this.nextTickMs() - Date.now());
      const mustCommit = delivery !== null && (!delivery.records.exhausted || outbox.full);
      if (mustCommit || Date.now() >= (delivery ? this.nextCommitMs() : this.nextTickMs())) await this.tick(mustCommit);
      this.context.onProgress(!this.ledger.changed && this.ledger.inputs.every(this.inputs.caughtUp));
      // Heartbeats and the other tasks share this thread, and tasks that take turns advance together.
      if (delivery) await letOthersRun();
    }
    await this.tick(true);
  }

  private nextCommitMs(): number {
    const { commitIntervalMs } = this.ledger.assignment.stage;
    return this.committedAtMs + (this.lagging ? Math.max(commitIntervalMs, LAGGING_COMMIT_MS) : commitIntervalMs);
  }

  /** Idle tasks all wake at the same moments, so that the process wakes once for all of them. */
  private nextTickMs(): number {
    const resting = this.tickedAtMs - Math.max(this.committedAtMs, this.openedAtMs) >= REST_AFTER_MS;
    const stepMs = resting ? RESTING_TICK_MS : IDLE_TICK_MS;
    const idleTickMs = (Math.round(this.tickedAtMs / stepMs) + 1) * stepMs;
    return this.ledger.changed ? Math.min(idleTickMs, this.nextCommitMs()) : idleTickMs;
  }

  private async process({ topic, records, lagging }: Delivery): Promise<void> {
    const { offset, position } = records;
    const expected = this.ledger.positions.get(topic) ?? position;
    if (position > expected) this.reportGap(topic, expected, position);
    const startTime = Date.now();
    await this.timed(() => this.task.process(topic, records));
    this.ledger.advance(topic, records.position, records.offset > offset || position > expected);
    this.lagging = lagging;
    // A sampled batch is only discovered while the task reads it, so its span is made afterwards.
    const parent = records.traceparent === null ? null : contextOf(records.traceparent);
    records.traceparent = null;
    if (!parent) return;
    const { stage, partition } = this.ledger.assignment;
    const attributes = {
      'messaging.destination.name': topic,
      'messaging.destination.partition.id': String(partition),
      'messaging.consumer.group.name': stage.group,
    };
    const options = { kind: SpanKind.CONSUMER, startTime, attributes };
    const span = trace.getTracer('tideline').startSpan(`process ${topic}`, options, parent);
    span.end(Date.now());
    this.traced = trace.setSpan(parent, span);
  }

  private reportGap(topic: string, fromOffset: number, toOffset: number): void {
    const { logger, metrics } = this.context;
    logger.error(
      { topic, fromOffset, toOffset },
      `Retention removed offsets ${fromOffset} to ${toOffset - 1} of ${topic} before they were read. They are lost`,
    );
    metrics.count('gapOffsets', toOffset - fromOffset);
    this.task.gap?.(topic, fromOffset, toOffset);
  }

  private async tick(mustCommit: boolean): Promise<void> {
    const { signal, outbox } = this.ledger.assignment;
    for (let due = mustCommit || Date.now() >= this.nextCommitMs(); ; due = true) {
      signal.throwIfAborted();
      this.tickedAtMs = Date.now();
      const more = await this.timed(() => this.task.tick({ nowMs: this.tickedAtMs, caughtUp: this.inputs.caughtUp }));
      if (this.ledger.changed && (due || more || outbox.full)) await this.commit();
      if (!more || this.context.finishing.aborted) return;
      await letOthersRun();
    }
  }

  private async commit(): Promise<void> {
    const { membership, metrics } = this.context;
    const { stage, partition, signal } = this.ledger.assignment;
    signal.throwIfAborted();
    const span = this.traced
      ? trace.getTracer('tideline').startSpan(`commit ${stage.group}`, {}, this.traced)
      : undefined;
    this.traced = null;
    // A task may write a status each time that it opens, and fail on the same record each time after that.
    const sound = this.ledger.processedRecords;
    const startMs = performance.now();
    try {
      await this.ledger.commit((offsets) => membership.commitOffsets(partition, offsets, signal), traceparentOf(span));
    } catch (error) {
      if (!signal.aborted) metrics.count('commitFailures');
      span?.setStatus({ code: SpanStatusCode.ERROR, message: messageOf(error) });
      throw error;
    } finally {
      span?.end();
    }
    metrics.committed(performance.now() - startMs);
    this.committedAtMs = Date.now();
    this.context.onProgress(sound);
  }

  private async timed<T>(call: () => T | Promise<T>): Promise<T> {
    const { metrics } = this.context;
    const startMs = performance.now();
    const result = call();
    const returnedMs = performance.now();
    metrics.count('busySeconds', (returnedMs - startMs) / 1000);
    if (typeof result !== 'object') return result;
    try {
      return await result;
    } finally {
      metrics.count('backpressureSeconds', (performance.now() - returnedMs) / 1000);
    }
  }
}
