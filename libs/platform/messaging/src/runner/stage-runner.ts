import { isDeepStrictEqual } from 'node:util';
import { messageOf, UnavailableError, type Logger } from '@tideline/commons';
import { lagOf, type Backend, type Membership } from '../backend';
import { ReadAhead } from '../reading/read-ahead';
import type { OpenTask, RunningStage, Stage, StageHealth } from '../stage';
import { pause, scopeOf } from '../waiting';
import { bufferPools } from './buffer-pools';
import { checkFitsState, inputCountsOf, type InputCounts } from './partition-counts';
import { Setbacks } from './setbacks';
import { StageMetrics, type StageGauges } from './stage-metrics';
import { TaskSupervisor } from './task-supervisor';

const TOPICS_RETRY_MS = 1_000;
const PARTITION_CHECK_MS = 10_000;
/** A partition that was taken away may come back, so its setbacks count for this long after the last one. */
const SETBACKS_COUNT_FOR_MS = 30_000;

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
  private readonly setbacks = new Map<number, Setbacks>();
  private readonly readAhead = new ReadAhead(bufferPools().fetches.join(this.running.signal));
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
    return combineHealth([{ dead: this.repeatingPartition(), waitingFor: outside }, ...tasks]);
  }

  async stop(): Promise<void> {
    this.running.abort();
    await this.done.catch(() => undefined);
  }

  /** Describes a partition that does the same work again and again, or returns null. */
  private repeatingPartition(): string | null {
    for (const [partition, { verdict, lastAtMs }] of this.setbacks) {
      const counts = this.tasks.has(partition) || Date.now() - lastAtMs < SETBACKS_COUNT_FOR_MS;
      if (verdict !== null && counts) return `partition ${partition} of ${this.stage.group} ${verdict}`;
    }
    return null;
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
          await backend.checkTopics(topicsToCheck(this.stage));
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
    const { stage, openTask, logger, metrics, tasks, giveUp, readAhead } = this;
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
        readAhead,
      };
      for (const partition of gained) {
        const setbacks = this.setbacks.get(partition) ?? new Setbacks();
        this.setbacks.set(partition, setbacks);
        tasks.set(partition, new TaskSupervisor(partition, context, setbacks));
      }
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

function topicsToCheck({ inputs, stateTopic }: Stage): Parameters<Backend['checkTopics']>[0] {
  const input = { name: inputs[0], kind: 'stream' } as const;
  return stateTopic === undefined ? [input] : [input, { name: stateTopic, kind: 'compacted' }];
}

/** Returns the first reason for being dead, and the first for not being ready. */
export function combineHealth(parts: readonly StageHealth[]): StageHealth {
  return {
    dead: parts.find(({ dead }) => dead !== null)?.dead ?? null,
    waitingFor: parts.find(({ waitingFor }) => waitingFor !== null)?.waitingFor ?? null,
  };
}
