import { SpanKind, SpanStatusCode, trace, type Context } from '@opentelemetry/api';
import { type Logger, type MemoryShare, messageOf, nextTurn } from '@tideline/commons';
import type { Backend, Membership } from '../backend';
import type { ReadAhead } from '../reading/read-ahead';
import type { Task } from '../stage';
import { contextOf, traceparentOf } from '../tracing';
import { Bell } from '../waiting';
import { bufferPools } from './buffer-pools';
import type { Ledger } from './ledger';
import type { StageMetrics } from './stage-metrics';
import { TaskInputs, type Delivery } from './task-inputs';

const IDLE_TICK_MS = 500;
/** A task that has committed nothing for this long is ticked only with its group's heartbeats. */
const REST_AFTER_MS = 15_000;
const RESTING_TICK_MS = 1_500;
/** While there is a backlog nobody waits for the latest result, and fewer commits cost less. */
const LAGGING_COMMIT_MS = 1_000;
/** One call of `process` is given no further record after this time. */
const STEP_MS = 50;
/** Under a quota an outbox is full at this size, so that a transaction ends long before it times out. */
const THROTTLED_COMMIT_BYTES = 256 * 1024;

export interface LoopContext {
  backend: Backend;
  membership: Membership;
  logger: Logger;
  metrics: StageMetrics;
  readAhead: ReadAhead;
  /** Asks for a last commit, and the end of the loop. */
  finishing: AbortSignal;
  /** Called when the task gets further, waits for something, or is idle. `sound` says that the task has committed input, or has none. */
  onProgress(sound: boolean): void;
}

/** Feeds one open task, and decides when it is ticked and committed. */
export class TaskLoop {
  readonly inputs: TaskInputs;
  private readonly bell = new Bell();
  private readonly openedAtMs = Date.now();
  private readonly outboxShare: MemoryShare;
  private isTicking = false;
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
    this.inputs = new TaskInputs(context.backend, ledger, this.bell, context.readAhead);
    this.outboxShare = bufferPools().outboxes.join(ledger.assignment.signal);
  }

  /** The inputs that have work which is not committed, each with its committed position. */
  get uncommittedInputs(): Map<string, number> {
    const { inputs, positions, committedPositions } = this.ledger;
    const isOpen = (topic: string): boolean =>
      topic === this.inputs.unfinishedTopic || positions.get(topic) !== committedPositions.get(topic);
    return new Map(inputs.filter(isOpen).map((topic) => [topic, committedPositions.get(topic) ?? -1]));
  }

  /** Whether work would be lost if the task were dropped now. */
  get isWorking(): boolean {
    return this.isTicking || this.uncommittedInputs.size > 0;
  }

  async run(): Promise<void> {
    const { signal, outbox } = this.ledger.assignment;
    const { finishing } = this.context;
    signal.addEventListener('abort', this.bell.ring);
    while (!finishing.aborted) {
      signal.throwIfAborted();
      const delivery = this.inputs.next();
      const isSpinning = delivery !== null && !(await this.process(delivery));
      if (!delivery && Date.now() < this.nextTickMs()) await this.bell.wait(finishing, this.nextTickMs() - Date.now());
      const mustCommit = delivery !== null && (this.endsCommit(delivery) || outbox.full);
      if (mustCommit || Date.now() >= (delivery ? this.nextCommitMs() : this.nextTickMs())) await this.tick(mustCommit);
      if (!isSpinning) this.context.onProgress(!this.ledger.changed && this.ledger.inputs.every(this.inputs.caughtUp));
    }
    await this.tick(true);
  }

  /** A task that returns early asks for a commit. Under a quota, every fetch of a backlog gets one. */
  private endsCommit({ records, lagging }: Delivery): boolean {
    return records.exhausted ? lagging && this.context.backend.isThrottled() : !records.paused;
  }

  /** Waits for the task's turn on the thread, which heartbeats and the other tasks share. */
  private async takeTurn(): Promise<void> {
    await nextTurn();
    this.ledger.assignment.signal.throwIfAborted();
    this.limitOutbox();
  }

  private limitOutbox(): void {
    const roomBytes = this.outboxShare.hold(this.ledger.pendingBytes);
    this.ledger.outbox.limitTo(
      Math.min(roomBytes, this.context.backend.isThrottled() ? THROTTLED_COMMIT_BYTES : Infinity),
    );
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

  /** Returns false if the task neither took a record nor waited for anything. */
  private async process({ topic, records, lagging }: Delivery): Promise<boolean> {
    await this.takeTurn();
    const { offset, position } = records;
    const expected = this.ledger.positions.get(topic) ?? position;
    if (position > expected) this.reportGap(topic, expected, position);
    const startTime = Date.now();
    records.allow(STEP_MS);
    let waited = false;
    await this.timed(() => {
      const result = this.task.process(topic, records);
      waited = result instanceof Promise;
      return result;
    });
    this.ledger.advance(topic, records.position, records.offset > offset || position > expected, records.mark);
    this.lagging = lagging;
    if (records.traceparent !== null) this.trace(topic, records.traceparent, startTime);
    records.traceparent = null;
    return waited || records.exhausted || records.paused || records.position > position;
  }

  /** A sampled batch is only discovered while the task reads it, so its span is made afterwards. */
  private trace(topic: string, traceparent: string, startTime: number): void {
    const parent = contextOf(traceparent);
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
    const { outbox } = this.ledger;
    for (let due = mustCommit || Date.now() >= this.nextCommitMs(); ; due = true) {
      await this.takeTurn();
      this.tickedAtMs = Date.now();
      this.isTicking = true;
      const more = await this.timed(() => this.task.tick({ nowMs: this.tickedAtMs, caughtUp: this.inputs.caughtUp }));
      if (this.ledger.changed && (due || more || outbox.full)) await this.commit();
      this.isTicking = more;
      if (!more || this.context.finishing.aborted) return;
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
    this.limitOutbox();
    this.context.onProgress(sound);
  }

  private async timed<T>(call: () => T | Promise<T>): Promise<T> {
    const { metrics } = this.context;
    const startMs = performance.now();
    const result = call();
    const returnedMs = performance.now();
    this.limitOutbox();
    metrics.count('busySeconds', (returnedMs - startMs) / 1000);
    if (typeof result !== 'object') return result;
    try {
      return await result;
    } finally {
      metrics.count('backpressureSeconds', (performance.now() - returnedMs) / 1000);
    }
  }
}
