import { InputError, messageOf, UnavailableError, type Logger } from '@tideline/commons';
import type {
  Backend,
  Committer,
  GroupListener,
  GroupOffset,
  Membership,
  FetchSource,
  PartitionWrite,
} from '../backend';
import type { TopicSpec } from '../log';
import type { Stage } from '../stage';
import { Bell } from '../waiting';
import { EmbeddedMember, liveMembers } from './embedded-member';
import { openLogDatabase, type LogDatabase } from './log-database';
import { Retention } from './retention';

const SWEEP_EVERY_MS = 60_000;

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
    });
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
    await this.write(writes, () => {
      for (const { partition } of writes) {
        this.retention.trimIfLarge(topic, partition, Date.now());
        this.retention.checkRoom(topic, partition);
      }
    });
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
            throw new UnavailableError(`Another writer has taken partition ${partition} of ${group}`);
          }
          for (const offset of offsets) catalogue.setOffset(group, offset.topic, partition, offset);
        }),
    };
  }

  async sweep(): Promise<void> {
    await this.database
      .write(() => this.retention.trimAll(Date.now()))
      .catch((error: unknown) => this.logger.error(`Old records could not be removed: ${messageOf(error)}`));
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
