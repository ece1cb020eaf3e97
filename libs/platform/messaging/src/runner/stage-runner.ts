import { isDeepStrictEqual } from 'node:util';
import { messageOf, UnavailableError, type Logger } from '@tideline/commons';
import { lagOf, type Backend, type Membership } from '../backend';
import type { OpenTask, RunningStage, Stage, StageHealth } from '../stage';
import { pause, scopeOf } from '../waiting';
import { checkFitsState, inputCountsOf, type InputCounts } from './partition-counts';
import { StageMetrics, type StageGauges } from './stage-metrics';
import { TaskSupervisor } from './task-supervisor';

const TOPICS_RETRY_MS = 1_000;
const PARTITION_CHECK_MS = 10_000;

export interface RunnerOptions {
  logger: Logger;
  /** A task that makes no progress for this long fails the liveness probe. */
  stuckAfterMs: number;
}

/** One member of a stage's group, on either back end. */
export class StageRunner implements RunningStage {
  readonly done: Promise<void>;

  private readonly running = scopeOf();
  private readonly tasks = new Map<number, TaskSupervisor>();
  private readonly logger: Logger;
  private readonly metrics: StageMetrics;
  private membership: Membership | null = null;
  private leaving: Promise<void> = Promise.resolve();
  private waitingFor = 'the log';
  private fatal: { error: unknown } | null = null;

  constructor(
    opening: Promise<Backend>,
    private readonly stage: Stage,
    private readonly openTask: OpenTask,
    private readonly options: RunnerOptions,
  ) {
    this.logger = options.logger.child({ group: stage.group });
    this.metrics = new StageMetrics(stage.group);
    this.done = this.run(opening);
    // `health` reports a failure too, so a caller need not await this promise.
    this.done.catch(() => undefined);
  }

  health(): StageHealth {
    if (this.fatal) return { dead: messageOf(this.fatal.error), waitingFor: null };
    const tasks = [...this.tasks.values()].map((task) => task.health());
    const outside = this.membership ? this.membership.waitingFor : this.waitingFor;
    return combineHealth([{ dead: null, waitingFor: outside }, ...tasks]);
  }

  async stop(): Promise<void> {
    this.running.abort();
    await this.done.catch(() => undefined);
  }

  private readonly giveUp = (error: unknown): void => {
    if (this.running.signal.aborted) return;
    this.fatal = { error };
    this.logger.error(`The stage stops: ${messageOf(error)}`);
    this.running.abort();
  };

  private async run(opening: Promise<Backend>): Promise<void> {
    const { signal } = this.running;
    const stopped = new Promise((resolve) => signal.addEventListener('abort', resolve));
    // A stop does not wait for a question to a server that is down.
    opening.then((backend) => this.follow(backend)).catch(this.giveUp);
    await stopped;
    await this.leave();
    if (this.fatal) throw this.fatal.error;
  }

  /** Joins once the topics exist, and again whenever an input gains partitions. */
  private async follow(backend: Backend): Promise<void> {
    const { signal } = this.running;
    if (!signal.aborted) this.metrics.observe(this.gauges(backend), signal);
    for (let joinedWith: InputCounts | null = null; !signal.aborted;) {
      try {
        const counts = await inputCountsOf(backend, this.stage, joinedWith ? PARTITION_CHECK_MS / 2 : 0);
        if (!isDeepStrictEqual(counts, joinedWith)) {
          await checkFitsState(backend, this.stage, counts);
          await this.leave();
          if (!signal.aborted) this.join(backend, (joinedWith = counts));
        }
      } catch (error) {
        if (!(error instanceof UnavailableError)) throw error;
        if (!joinedWith && !signal.aborted && error.message !== this.waitingFor) this.logger.warn(error.message);
        this.waitingFor = error.message;
      }
      await pause(joinedWith ? PARTITION_CHECK_MS : TOPICS_RETRY_MS, signal);
    }
  }

  private join(backend: Backend, partitionCounts: InputCounts): void {
    const { stage, openTask, logger, metrics, tasks, giveUp } = this;
    const assigned = (partitions: readonly number[]): void => {
      const lost = [...tasks.keys()].filter((partition) => !partitions.includes(partition));
      const gained = this.membership === membership ? partitions.filter((partition) => !tasks.has(partition)) : [];
      for (const partition of lost) {
        tasks.get(partition)?.drop();
        tasks.delete(partition);
      }
      const context = {
        ...this.options,
        backend,
        membership,
        stage,
        partitionCounts,
        openTask,
        logger,
        metrics,
        giveUp,
      };
      for (const partition of gained) tasks.set(partition, new TaskSupervisor(partition, context));
      if (lost.length + gained.length > 0) logger.info({ partitions, gained, lost }, 'Partitions are assigned');
    };
    const membership = backend.join(stage.group, partitionCounts, { assigned, failed: giveUp });
    this.membership = membership;
  }

  /** The last commits come first, so that whoever takes over starts after them. */
  private leave(): Promise<void> {
    const { membership, tasks } = this;
    if (!membership) return this.leaving;
    this.membership = null;
    this.waitingFor = `a place in the group ${this.stage.group}`;
    return (this.leaving = Promise.all([...tasks.values()].map((task) => task.finish())).then(() => {
      tasks.clear();
      return membership.leave();
    }));
  }

  private gauges(backend: Backend): StageGauges {
    const { stage, tasks } = this;
    const lagIn = async (topic: string): ReturnType<StageGauges['lag']> =>
      (await lagOf(backend, stage.group, topic))
        .map((lag, partition) => ({ topic, partition, lag }))
        .filter(({ partition }) => tasks.has(partition));
    return {
      lag: async () => (tasks.size === 0 ? [] : (await Promise.all(stage.inputs.map(lagIn))).flat()),
      stateBytes: () =>
        stage.stateTopic === undefined
          ? []
          : [...tasks].map(([partition, task]) => ({ partition, bytes: task.stateBytes })),
    };
  }
}

/** Returns the first reason for being dead, and the first for not being ready. */
export function combineHealth(parts: readonly StageHealth[]): StageHealth {
  return {
    dead: parts.find(({ dead }) => dead !== null)?.dead ?? null,
    waitingFor: parts.find(({ waitingFor }) => waitingFor !== null)?.waitingFor ?? null,
  };
}
