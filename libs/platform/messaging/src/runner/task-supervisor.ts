import { backoffMs, InputError, messageOf, UnavailableError } from '@tideline/commons';
import { CommitRefusedError } from '../backend';
import type { OpenTask, Stage, StageHealth } from '../stage';
import { atMost, inScope, pause, scopeOf } from '../waiting';
import { Ledger } from './ledger';
import { needsRescale, type InputCounts } from './partition-counts';
import { withRemedy } from './remedies';
import type { Setbacks } from './setbacks';
import { TaskLoop, type LoopContext } from './task-loop';

const REOPEN = { firstDelayMs: 100, maxDelayMs: 5_000 };
/** What a last commit may take. With leaving the group, a hand-over then fits in 5 s. */
const FINISH_WITHIN_MS = 3_000;

export interface SupervisorContext extends Omit<LoopContext, 'finishing' | 'onProgress'> {
  stage: Stage;
  partitionCounts: InputCounts;
  openTask: OpenTask;
  stuckAfterMs: number;
  giveUp(error: unknown): void;
}

/** Keeps a task open on one partition for as long as this process has it. */
export class TaskSupervisor {
  private readonly owned = scopeOf();
  private readonly finishing = scopeOf(this.owned.signal);
  private readonly ended: Promise<void>;
  private loop: TaskLoop | null = null;
  private progressAtMs = Date.now();
  private lastFailure: string | null = null;
  private failures = 0;
  private isRestoring = false;
  /** Whether the last failure was a server that is down, and the task has not worked since. */
  private inOutage = false;

  constructor(
    private readonly partition: number,
    private readonly context: SupervisorContext,
    private readonly setbacks: Setbacks,
  ) {
    this.ended = this.supervise();
  }

  get stateBytes(): number {
    return this.loop?.ledger.stateBytes ?? 0;
  }

  health(): StageHealth {
    const name = `partition ${this.partition} of ${this.context.stage.group}`;
    const stillMs = Date.now() - this.progressAtMs;
    const still = `${name} has made no progress for ${Math.round(stillMs / 1000)} s`;
    const failing = this.lastFailure === null ? null : `${name}: ${this.lastFailure}`;
    const opening = this.loop ? null : `the state of ${name}`;
    return {
      dead: stillMs > this.context.stuckAfterMs ? still : null,
      waitingFor: failing ?? opening ?? this.loop?.inputs.outage ?? null,
    };
  }

  /** Commits what is pending, if that can be done in time. */
  async finish(): Promise<void> {
    this.finishing.abort();
    if (this.loop) await atMost(FINISH_WITHIN_MS, this.ended);
    this.owned.abort();
  }

  /** Another member may have the partition already, so nothing more is committed. */
  drop(): void {
    if (!this.inOutage && (this.loop?.isWorking ?? this.isRestoring)) {
      this.setbacks.add('a rebalance took it away before it could commit', this.loop?.uncommittedInputs ?? new Map());
    }
    this.owned.abort();
  }

  private async supervise(): Promise<void> {
    const { logger, metrics } = this.context;
    const { signal } = this.finishing;
    while (!signal.aborted) {
      try {
        await inScope(this.owned.signal, (life) => this.runTask(life));
      } catch (error) {
        if (this.owned.signal.aborted) return;
        if (error instanceof InputError) return this.giveUp(error);
        metrics.count('taskFailures');
        this.lastFailure = messageOf(error);
        const message = `The task starts again from its last commit: ${this.lastFailure}`;
        this.inOutage = error instanceof UnavailableError && !(error instanceof CommitRefusedError);
        if (!this.inOutage) this.setbacks.add(this.lastFailure, this.loop?.uncommittedInputs ?? new Map());
        this.loop = null;
        this.isRestoring = false;
        if (error instanceof UnavailableError) logger.warn({ partition: this.partition }, message);
        else logger.error({ partition: this.partition, err: error }, message);
        this.progressAtMs = Date.now();
        await pause(backoffMs(++this.failures, REOPEN), signal);
      }
    }
  }

  /** A zombie can find the rightful owner's newer work and take it for damage, so it first asks whether it is one. */
  private async giveUp(error: InputError): Promise<void> {
    const { membership, stage } = this.context;
    this.lastFailure = error.message;
    await membership.confirm(this.owned.signal).catch(() => false);
    if (!this.owned.signal.aborted) this.context.giveUp(withRemedy(error, stage));
  }

  private async runTask(signal: AbortSignal): Promise<void> {
    const { partition, context } = this;
    const { backend, membership, stage, partitionCounts } = context;
    // A zombie that opened a task would fence the rightful owner. While it waits for the group it is not stuck.
    while (!(await membership.confirm(signal))) this.progress(false);
    this.isRestoring = true;
    const startMs = performance.now();
    const onProgress = (): void => this.progress(false);
    const ledger = await Ledger.open({ backend, stage, partition, partitionCounts, signal, onProgress });
    this.setbacks.reach(ledger.committedPositions, false);
    const [first] = stage.inputs;
    if (ledger.storedPartitions !== null && ledger.storedPartitions !== partitionCounts.get(first)) {
      throw needsRescale(stage, first, partitionCounts.get(first), ledger.storedPartitions);
    }
    signal.throwIfAborted();
    const task = await context.openTask(ledger.assignment);
    try {
      const keys = ledger.assignment.restored.size;
      ledger.assignment.restored.clear();
      const restoreMs = Math.round(performance.now() - startMs);
      context.metrics.restored(restoreMs);
      context.logger.debug({ partition, keys, restoreMs }, 'The task is open');
      this.loop = new TaskLoop(task, ledger, {
        ...context,
        logger: context.logger.child({ partition }),
        finishing: this.finishing.signal,
        onProgress: (sound) => this.progress(sound),
      });
      await this.loop.run();
    } finally {
      task.close?.();
    }
  }

  private progress(sound: boolean): void {
    this.progressAtMs = Date.now();
    if (this.loop) this.setbacks.reach(this.loop.ledger.committedPositions, sound);
    if (!sound) return;
    this.lastFailure = null;
    this.inOutage = false;
    this.failures = 0;
  }
}
