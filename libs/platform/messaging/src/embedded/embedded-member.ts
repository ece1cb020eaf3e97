import { randomUUID } from 'node:crypto';
import type { GroupListener, InputOffset, Membership } from '../backend';
import { pause, scopeOf } from '../waiting';
import type { Member } from './catalogue';
import type { LogDatabase } from './log-database';

const STANDBY_CHECK_MS = 500;

/** A killed process leaves its members listed, and its successor may get the same pid, as in a container. */
const idsInThisProcess = new Set<string>();

export function liveMembers(database: LogDatabase, group: string): Member[] {
  const pids = database.openedBy();
  return database.catalogue
    .members(group)
    .filter(({ pid, id }) => (pid === process.pid ? idsInThisProcess.has(id) : pids.has(pid)));
}

/** One machine needs no sharing of work: a group's first member has every partition, and later ones stand by. */
export class EmbeddedMember implements Membership {
  waitingFor: string | null;

  private readonly self: Member = { pid: process.pid, id: randomUUID() };
  private readonly life = scopeOf();

  constructor(
    private readonly database: LogDatabase,
    private readonly group: string,
    partitionCounts: ReadonlyMap<string, number>,
    listener: GroupListener,
  ) {
    this.waitingFor = `a place in the group ${group}`;
    idsInThisProcess.add(this.self.id);
    this.join(partitionCounts, listener).catch(listener.failed);
  }

  async confirm(signal: AbortSignal): Promise<boolean> {
    signal.throwIfAborted();
    return true;
  }

  commitOffsets(partition: number, offsets: readonly InputOffset[]): Promise<void> {
    const { database, group } = this;
    return database.write(() => {
      for (const offset of offsets) database.catalogue.setOffset(group, offset.topic, partition, offset);
    });
  }

  async leave(): Promise<void> {
    const { database, group } = this;
    this.life.abort();
    idsInThisProcess.delete(this.self.id);
    await database.write(() => database.catalogue.setMembers(group, liveMembers(database, group)));
  }

  private async join(partitionCounts: ReadonlyMap<string, number>, listener: GroupListener): Promise<void> {
    const { database, group, self } = this;
    const { signal } = this.life;
    await database.write(() => {
      database.catalogue.setMembers(group, [...liveMembers(database, group), self]);
      for (const topic of partitionCounts.keys()) database.catalogue.subscribe(group, topic);
    });
    while (!signal.aborted) {
      const [first = self] = liveMembers(database, group);
      if (first.id === self.id) {
        this.waitingFor = null;
        return listener.assigned([...Array(Math.max(...partitionCounts.values())).keys()]);
      }
      this.waitingFor = `process ${first.pid} to stop: it runs ${group} on the same embedded database`;
      await pause(STANDBY_CHECK_MS, signal);
    }
  }
}
