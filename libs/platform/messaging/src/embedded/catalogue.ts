import { randomBytes } from 'node:crypto';
import { InputError } from '@tideline/commons';
import type { Database, Key } from 'lmdb';
import { missingTopic, type GroupOffset } from '../backend';
import type { TopicSpec } from '../log';

const FORMAT_VERSION = 1;
/** Sorts after any name or number in a key. */
const LAST = Buffer.from([0xff]);

/** The offsets that a partition holds, and for a stream their size. */
export interface Extent {
  start: number;
  end: number;
  bytes: number;
}

/** A running stage. The first of a group's that is alive has all its partitions. */
export interface Member {
  pid: number;
  id: string;
}

/** The embedded log's small records: topics, extents, groups. Methods that write run inside the caller's transaction. */
export class TopicCatalogue {
  constructor(private readonly db: Database<unknown, Key>) {}

  checkFormat(dataDir: string): void {
    const version = this.db.get('format');
    if (version === undefined) this.db.putSync('format', FORMAT_VERSION);
    else if (version !== FORMAT_VERSION) {
      throw new InputError(
        `The log in ${dataDir} is of format ${String(version)}; this Tideline reads ${FORMAT_VERSION}`,
      );
    }
  }

  topic(name: string): TopicSpec | undefined {
    return this.db.get(['topic', name]) as TopicSpec | undefined;
  }

  requireTopic(name: string, partition = 0): TopicSpec {
    const topic = this.topic(name);
    if (!topic) throw missingTopic(name);
    if (partition >= topic.partitions) throw new InputError(`The topic ${name} has no partition ${partition}`);
    return topic;
  }

  topics(): TopicSpec[] {
    return [...this.db.getRange({ start: ['topic'], end: ['topic', LAST] })].map(({ value }) => value as TopicSpec);
  }

  setTopic(topic: TopicSpec): void {
    this.db.putSync(['topic', topic.name], topic);
  }

  topicId(name: string): string | null {
    return (this.db.get(['id', name]) as string | undefined) ?? null;
  }

  /** Gives an id to each topic that has none: a new one, or one that release 0.1.0 made. */
  identifyTopics(): void {
    for (const { name } of this.topics()) {
      if (this.topicId(name) === null) this.db.putSync(['id', name], randomBytes(16).toString('base64url'));
    }
  }

  extent(topic: string, partition: number): Extent {
    return (this.db.get(['extent', topic, partition]) as Extent | undefined) ?? { start: 0, end: 0, bytes: 0 };
  }

  setExtent(topic: string, partition: number, extent: Extent): void {
    this.db.putSync(['extent', topic, partition], extent);
  }

  offset(group: string, topic: string, partition: number): GroupOffset | null {
    return (this.db.get(['offset', topic, partition, group]) as GroupOffset | undefined) ?? null;
  }

  setOffset(group: string, topic: string, partition: number, { offset, metadata }: GroupOffset): void {
    this.db.putSync(['offset', topic, partition, group], { offset, metadata });
  }

  /** What every group that has ever joined on the topic has read of a partition. With no group, nothing is read. */
  readUpTo(topic: string, partition: number): number {
    const offsets = this.groupsOf(topic).map((group) => this.offset(group, topic, partition)?.offset ?? 0);
    return offsets.length === 0 ? 0 : Math.min(...offsets);
  }

  subscribe(group: string, topic: string): void {
    const groups = this.groupsOf(topic);
    if (!groups.includes(group)) this.db.putSync(['groups', topic], [...groups, group]);
  }

  epoch(group: string, partition: number): number {
    return (this.db.get(['epoch', group, partition]) as number | undefined) ?? 0;
  }

  raiseEpoch(group: string, partition: number): number {
    const epoch = this.epoch(group, partition) + 1;
    this.db.putSync(['epoch', group, partition], epoch);
    return epoch;
  }

  members(group: string): Member[] {
    return (this.db.get(['members', group]) as Member[] | undefined) ?? [];
  }

  setMembers(group: string, members: Member[]): void {
    this.db.putSync(['members', group], members);
  }

  private groupsOf(topic: string): string[] {
    return (this.db.get(['groups', topic]) as string[] | undefined) ?? [];
  }
}
