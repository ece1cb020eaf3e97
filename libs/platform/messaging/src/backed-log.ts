import { InputError, type Logger, UnavailableError } from '@tideline/commons';
import { integerSetting } from '@tideline/config';
import { Appender } from './appending/appender';
import { type Backend, lagOf, requirePartitionCount } from './backend';
import type { AppendOptions, Log, LogRecord, TailOptions, TopicSpec } from './log';
import { tail } from './reading/tail';
import { Ledger } from './runner/ledger';
import { inputCountsOf } from './runner/partition-counts';
import { withRemedy } from './runner/remedies';
import { type RunnerOptions, StageRunner } from './runner/stage-runner';
import type { Assignment, OpenTask, RunningStage, Stage } from './stage';
import { inScope, scopeOf } from './waiting';

export interface LogOptions {
  env: NodeJS.ProcessEnv;
  /** Where the embedded database lies. Kafka has no use for it. */
  dataDir: string;
  logger: Logger;
  /** The name under which this process appears to Kafka, unless `KAFKA_CLIENT_ID` is set. */
  clientId?: string;
}

/** A log on the given back end, or else on the embedded one. The back end is opened when it is first used. */
export function logOn({ env, dataDir, logger }: LogOptions, openBackend?: () => Promise<Backend>): Log {
  const partitionBytes = integerSetting(env, 'TIDELINE_EMBEDDED_PARTITION_BYTES', 2 ** 16, 2 ** 40) ?? 128 * 2 ** 20;
  const stuckAfterMs = integerSetting(env, 'TIDELINE_STUCK_AFTER_MS', 1_000, 86_400_000) ?? 300_000;
  const openEmbedded = async (): Promise<Backend> =>
    (await import('./embedded/embedded-backend')).openEmbeddedBackend({ dataDir, partitionBytes, logger });
  return new BackedLog(openBackend ?? openEmbedded, { logger, stuckAfterMs });
}

/** All of the log that is the same on both back ends. */
class BackedLog implements Log {
  private readonly life = scopeOf();
  private readonly appenders = new Map<string, Appender>();
  private readonly stages = new Set<RunningStage>();
  private opening: Promise<Backend> | null = null;
  private closing: Promise<void> | null = null;

  constructor(
    private readonly open: () => Promise<Backend>,
    private readonly options: RunnerOptions,
  ) {}

  async ensureTopics(topics: readonly TopicSpec[]): Promise<void> {
    return (await this.backend()).ensureTopics(topics);
  }

  async growTopic(topic: string, partitions: number): Promise<void> {
    const backend = await this.backend();
    const count = await requirePartitionCount(backend, topic);
    if (partitions < count) throw new InputError(`The topic ${topic} has ${count} partitions, and cannot lose any`);
    if (partitions > count) await backend.growTopic(topic, partitions);
  }

  async partitionCount(topic: string): Promise<number | null> {
    return (await this.backend()).partitionCount(topic);
  }

  async topicId(topic: string): Promise<string | null> {
    return (await this.backend()).topicId(topic);
  }

  async isEmpty(topic: string): Promise<boolean> {
    const backend = await this.backend();
    if ((await backend.partitionCount(topic)) === null) return true;
    const starts = await backend.offsets(topic, 'start');
    return (await backend.offsets(topic, 'end')).every((end, partition) => end === starts[partition]);
  }

  async hasOffsets(group: string, topic: string): Promise<boolean> {
    return (await (await this.backend()).committed(group, topic)).some((offset) => offset !== null);
  }

  async members(group: string): Promise<number> {
    return (await this.backend()).members(group);
  }

  async lag(group: string, topic: string): Promise<number[]> {
    return lagOf(await this.backend(), group, topic);
  }

  async append(topic: string, records: readonly LogRecord[], options?: AppendOptions): Promise<void> {
    const backend = await this.backend();
    let appender = this.appenders.get(topic);
    if (!appender) this.appenders.set(topic, (appender = new Appender(backend, topic)));
    return appender.append(records, options);
  }

  tail(topic: string, options: TailOptions): ReturnType<Log['tail']> {
    return tail(this.backend(), topic, options, this.life.signal);
  }

  run(stage: Stage, openTask: OpenTask): RunningStage {
    const runner = new StageRunner(this.backend(), stage, openTask, this.options);
    this.stages.add(runner);
    return runner;
  }

  readState(stage: Stage, partition: number): Promise<Map<string, Buffer>> {
    return this.withLedger(stage, partition, async (ledger) => ledger.assignment.restored);
  }

  rewriteState(stage: Stage, partition: number, edit: (assignment: Assignment) => void | Promise<void>): Promise<void> {
    return this.withLedger(stage, partition, async (ledger) => {
      await edit(ledger.assignment);
      await ledger.transact();
    });
  }

  close(): Promise<void> {
    return (this.closing ??= this.shutDown());
  }

  private async shutDown(): Promise<void> {
    await Promise.all([...this.stages].map((stage) => stage.stop()));
    this.life.abort();
    const backend = await this.opening?.catch(() => null);
    await backend?.close();
  }

  private backend(): Promise<Backend> {
    if (this.life.signal.aborted) return Promise.reject(new UnavailableError('The log is closed'));
    return (this.opening ??= this.open());
  }

  private async withLedger<T>(stage: Stage, partition: number, use: (ledger: Ledger) => Promise<T>): Promise<T> {
    const backend = await this.backend();
    const partitionCounts = await inputCountsOf(backend, stage);
    return inScope(this.life.signal, async (signal) =>
      use(await Ledger.open({ backend, stage, partition, partitionCounts, signal })),
    ).catch((error: unknown) => Promise.reject(withRemedy(error, stage)));
  }
}
