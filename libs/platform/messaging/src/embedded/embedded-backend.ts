import { InputError, type Logger, messageOf, nextTurn } from '@tideline/commons';
import type {
  Backend,
  Committer,
  GroupListener,
  GroupOffset,
  Membership,
  FetchSource,
  PartitionWrite,
} from '../backend';
import { CommitRefusedError } from '../backend';
import { MAX_BATCH_BYTES } from '../batches/format';
import type { TopicSpec } from '../log';
import type { Stage } from '../stage';
import { Bell } from '../waiting';
import { EmbeddedMember, liveMembers } from './embedded-member';
import { openLogDatabase, type LogDatabase } from './log-database';
import { Retention } from './retention';

const SWEEP_EVERY_MS = 60_000;
/** A transaction holds the thread, so a larger append is written in several. */
const APPEND_STEP_BYTES = 16 * 2 ** 20;

export interface EmbeddedOptions {
  dataDir: string;
  /** How much a partition keeps of what has been read. */
  partitionBytes: number;
  logger: Logger;
}

/** Each partition has a bell, shared by all logs of this process. What another process appends is seen when a fetch's wait ends. */
const bells = new Map<string, Bell>();

function bellOf(topic: string, partition: number): Bell {
  const name = `${topic}/${partition}`;
  let bell = bells.get(name);
  if (!bell) bells.set(name, (bell = new Bell()));
  return bell;
}

export async function openEmbeddedBackend({ dataDir, partitionBytes, logger }: EmbeddedOptions): Promise<Backend> {
  const database = await openLogDatabase(dataDir);
  const backend = new EmbeddedBackend(database, new Retention(database, partitionBytes), logger);
  await backend.sweep();
  return backend;
}

/** The log in the embedded database. One of its transactions is a commit, so there are no markers and no aborts. */
class EmbeddedBackend implements Backend {
  private readonly sweeper = setInterval(() => void this.sweep(), SWEEP_EVERY_MS).unref();

  constructor(
    private readonly database: LogDatabase,
    private readonly retention: Retention,
    private readonly logger: Logger,
  ) {}

  ensureTopics(topics: readonly TopicSpec[]): Promise<void> {
    const { catalogue } = this.database;
    return this.database.write(() => {
      for (const topic of topics) if (!catalogue.topic(topic.name)) catalogue.setTopic(topic);
      catalogue.identifyTopics();
    });
  }

  /** Only Tideline makes these topics, so their settings are always right. */
  async checkTopics(): Promise<void> {}

  async topicId(topic: string): Promise<string | null> {
    return this.database.catalogue.topicId(topic);
  }

  async batchLimit(): Promise<number> {
    return MAX_BATCH_BYTES;
  }

  isThrottled(): boolean {
    return false;
  }

  growTopic(name: string, partitions: number): Promise<void> {
    const { catalogue } = this.database;
    return this.database.write(() => catalogue.setTopic({ ...catalogue.requireTopic(name), partitions }));
  }

  async partitionCount(topic: string): Promise<number | null> {
    return this.database.catalogue.topic(topic)?.partitions ?? null;
  }

  async offsets(topic: string, edge: 'start' | 'stableEnd' | 'end'): Promise<number[]> {
    const side = edge === 'start' ? 'start' : 'end';
    return this.partitionsOf(topic).map((partition) => this.database.catalogue.extent(topic, partition)[side]);
  }

  async committed(group: string, topic: string): Promise<(GroupOffset | null)[]> {
    return this.partitionsOf(topic).map((partition) => this.database.catalogue.offset(group, topic, partition));
  }

  async members(group: string): Promise<number> {
    return liveMembers(this.database, group).length;
  }

  async append(topic: string, writes: readonly PartitionWrite[]): Promise<void> {
    const [first, ...rest] = stepsOf(writes);
    await this.write(first, () => {
      for (const { partition } of writes) {
        this.retention.trimIfLarge(topic, partition, Date.now());
        this.retention.checkRoom(topic, partition);
      }
    });
    for (const step of rest) await this.write(step, () => undefined);
  }

  openSource(topic: string, partition: number, signal: AbortSignal): FetchSource {
    const { catalogue, partitions } = this.database;
    return {
      fetch: async (offset, waitMs) => {
        signal.throwIfAborted();
        const { end } = catalogue.extent(topic, partition);
        if (offset > end) throw new InputError(`Partition ${partition} of ${topic} ends at ${end}, before ${offset}`);
        if (offset === end && waitMs > 0) await bellOf(topic, partition).wait(signal, waitMs);
        signal.throwIfAborted();
        return partitions.read(topic, partition, offset);
      },
    };
  }

  join(group: string, partitionCounts: ReadonlyMap<string, number>, listener: GroupListener): Membership {
    return new EmbeddedMember(this.database, group, partitionCounts, listener);
  }

  async fence({ group }: Stage, partition: number): Promise<Committer> {
    const { catalogue } = this.database;
    const epoch = await this.database.write(() => catalogue.raiseEpoch(group, partition));
    return {
      commit: (writes, offsets) =>
        this.write(writes, () => {
          if (catalogue.epoch(group, partition) !== epoch) {
            throw new CommitRefusedError(`Another writer has taken partition ${partition} of ${group}`);
          }
          for (const offset of offsets) catalogue.setOffset(group, offset.topic, partition, offset);
        }),
    };
  }

  async sweep(): Promise<void> {
    try {
      while (await this.database.write(() => this.retention.trimNext(Date.now()))) await nextTurn();
    } catch (error) {
      this.logger.warn(`Old records could not be removed: ${messageOf(error)}`);
    }
  }

  close(): Promise<void> {
    clearInterval(this.sweeper);
    return this.database.close();
  }

  private partitionsOf(topic: string): number[] {
    return [...Array(this.database.catalogue.requireTopic(topic).partitions).keys()];
  }

  /** @param first Runs in the same transaction, and undoes it by throwing. */
  private async write(writes: readonly PartitionWrite[], first: () => void): Promise<number[]> {
    const firstOffsets = await this.database.write(() => {
      first();
      const nowMs = Date.now();
      return writes.map((write) => {
        this.retention.trimIfLarge(write.topic, write.partition, nowMs);
        return this.database.partitions.write(write, nowMs);
      });
    });
    for (const { topic, partition } of writes) bellOf(topic, partition).ring();
    return firstOffsets;
  }
}

/** Divides the writes into lists of about `APPEND_STEP_BYTES`, and keeps their order. */
function stepsOf(writes: readonly PartitionWrite[]): PartitionWrite[][] {
  const steps: PartitionWrite[][] = [[]];
  let bytes = 0;
  for (const write of writes) {
    for (const batch of write.batches) {
      if ((bytes += batch.length) > APPEND_STEP_BYTES) {
        steps.push([]);
        bytes = batch.length;
      }
      steps[steps.length - 1].push({ ...write, batches: [batch] });
    }
  }
  return steps;
}
