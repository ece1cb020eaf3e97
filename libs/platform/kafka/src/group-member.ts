import { UnavailableError } from '@tideline/commons';
import {
  atMost,
  Bell,
  type GroupListener,
  type InputOffset,
  inScope,
  type Membership,
  pause,
  scopeOf,
} from '@tideline/messaging/backend';
import type Broker from 'kafkajs/src/broker/index.js';
import type { Cluster } from './client/cluster';
import { Connections, REQUEST_TIMEOUT_MS } from './client/connections';
import { isRefusal } from './client/kafka-errors';
import { assignedPartitions, assignments, subscription } from './group-protocol';
import { offsetsByTopic } from './offsets';

/** A heartbeat is also how a member hears that another has left, so this bounds a hand-over. */
const HEARTBEAT_MS = 1_500;
const CONFIRM_WITHIN_MS = 5_000;
const LEAVE_WITHIN_MS = 1_000;
const PATIENCE_MS = 5_000;
const REBALANCING = ['REBALANCE_IN_PROGRESS', 'ILLEGAL_GENERATION'];

/**
 * A member of a consumer group. It beats on a timer and a connection of its own, whatever its tasks do. They also run
 * on through a rebalance: it is fencing, not the group, that keeps two owners of a partition apart.
 */
export class GroupMember implements Membership {
  waitingFor: string | null;

  private readonly life: AbortController;
  private readonly connections: Connections;
  private readonly commits: Connections;
  private readonly beatNow = new Bell();
  private readonly beaten = new Bell();
  private memberId = '';
  private generation = -1;
  private owned: number[] = [];
  /** Heartbeats are numbered, so that a confirmation can wait for one that was sent after it was asked for. */
  private beats = { sent: 0, acknowledged: 0, wanted: 0 };

  constructor(
    private readonly cluster: Cluster,
    private readonly groupId: string,
    private readonly partitionCounts: ReadonlyMap<string, number>,
    private readonly listener: GroupListener,
  ) {
    this.waitingFor = `a place in the group ${groupId}`;
    this.life = scopeOf(cluster.signal);
    this.connections = new Connections(cluster.settings, this.life.signal);
    this.commits = new Connections(cluster.settings, this.life.signal);
    this.run().catch(listener.failed);
  }

  async confirm(signal: AbortSignal): Promise<boolean> {
    const wanted = (this.beats.wanted = this.beats.sent + 1);
    this.beatNow.ring();
    const deadlineMs = Date.now() + CONFIRM_WITHIN_MS;
    while (this.beats.acknowledged < wanted && Date.now() < deadlineMs && !signal.aborted) {
      await this.beaten.wait(signal, deadlineMs - Date.now());
    }
    signal.throwIfAborted();
    return this.beats.acknowledged >= wanted;
  }

  async commitOffsets(partition: number, offsets: readonly InputOffset[], signal: AbortSignal): Promise<void> {
    const topics = offsetsByTopic(partition, offsets);
    for (;;) {
      try {
        await this.cluster.persist(signal, () =>
          this.askOnce(this.commits, (broker) => {
            // A partition that was lost must not be committed under the generation that took it away.
            if (signal.aborted) throw new UnavailableError(`Partition ${partition} of ${this.groupId} was given up`);
            return broker.offsetCommit({ ...this.identity(), topics });
          }),
        );
        return;
      } catch (error) {
        if (!isRefusal(error, ...REBALANCING) || !(await this.confirm(signal))) throw error;
      }
    }
  }

  async leave(): Promise<void> {
    const { cluster, groupId, memberId } = this;
    this.life.abort();
    if (memberId === '') return;
    // If this fails, the group drops the member when its session ends.
    await inScope(cluster.signal, (signal) => {
      const connections = new Connections(cluster.settings, signal);
      const leaving = cluster.persist(signal, () =>
        this.askOnce(connections, (broker) => broker.leaveGroup({ groupId, memberId })),
      );
      return atMost(LEAVE_WITHIN_MS, leaving);
    });
  }

  private async run(): Promise<void> {
    const { signal } = this.life;
    for (let joined = false; !signal.aborted;) {
      try {
        if (!joined) await this.join();
        joined = true;
        await this.beat();
      } catch (error) {
        if (signal.aborted) return;
        if (!(error instanceof UnavailableError)) throw error;
        if (isRefusal(error, 'UNKNOWN_MEMBER_ID')) this.expelled();
        if (isRefusal(error, 'UNKNOWN_MEMBER_ID', ...REBALANCING)) joined = false;
        else {
          this.waitingFor = error.message;
          await pause(HEARTBEAT_MS, signal);
        }
      }
    }
  }

  private async join(): Promise<void> {
    const { groupId, partitionCounts } = this;
    const sessionTimeout = this.cluster.settings.sessionTimeoutMs;
    const rebalanceTimeout = 2 * sessionTimeout;
    const timeoutMs = rebalanceTimeout + REQUEST_TIMEOUT_MS;
    const groupProtocols = [subscription(partitionCounts, { generation: this.generation, owned: this.owned })];
    const { memberId, generationId, leaderId, members } = await this.ask(
      (broker) =>
        broker.joinGroup({ groupId, memberId: this.memberId, sessionTimeout, rebalanceTimeout, groupProtocols }),
      timeoutMs,
    );
    this.memberId = memberId;
    const groupAssignment = leaderId === memberId ? assignments(members, partitionCounts) : [];
    const { memberAssignment } = await this.ask(
      (broker) => broker.syncGroup({ groupId, generationId, memberId, groupAssignment }),
      timeoutMs,
    );
    this.generation = generationId;
    this.owned = assignedPartitions(memberAssignment);
    this.listener.assigned(this.owned);
  }

  private async beat(): Promise<void> {
    const { beats } = this;
    const { sessionTimeoutMs } = this.cluster.settings;
    const number = ++beats.sent;
    await this.ask((broker) => broker.heartbeat(this.identity()), sessionTimeoutMs / 2);
    this.waitingFor = null;
    beats.acknowledged = number;
    this.beaten.ring();
    if (beats.wanted > number) return;
    // All the groups of a process beat at the same moments, so that it wakes once for them.
    const intervalMs = Math.min(HEARTBEAT_MS, Math.floor(sessionTimeoutMs / 4));
    await this.beatNow.wait(this.life.signal, intervalMs - (Date.now() % intervalMs));
  }

  private expelled(): void {
    this.cluster.logger.warn({ group: this.groupId }, 'The group took this member for dead. It joins again');
    this.waitingFor = `a place in the group ${this.groupId}`;
    this.memberId = '';
    this.owned = [];
    this.listener.assigned([]);
  }

  private identity(): { groupId: string; memberId: string; groupGenerationId: number } {
    return { groupId: this.groupId, memberId: this.memberId, groupGenerationId: this.generation };
  }

  private ask<T>(send: (broker: Broker) => Promise<T>, timeoutMs: number): Promise<T> {
    const attempt = (): Promise<T> => this.askOnce(this.connections, send, timeoutMs);
    return this.cluster.persist(this.life.signal, attempt, Date.now() + PATIENCE_MS);
  }

  private async askOnce<T>(
    connections: Connections,
    send: (broker: Broker) => Promise<T>,
    timeoutMs?: number,
  ): Promise<T> {
    const coordinator = await this.cluster.coordinator('group', this.groupId);
    return connections.request(coordinator, `the group ${this.groupId}`, send, timeoutMs);
  }
}
