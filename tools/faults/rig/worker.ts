import { groupName } from '@tideline/commons';
import { KafkaProxy, requests, type KafkaExchange, type TestTenant, type TidelineProcess } from '@tideline/testing';
import { PARTITIONS } from '../stream/known-stream';
import { within } from './patience';

export const WORKERS = ['aggregator', 'taxi-analytics', 'late-event-reconciler', 'ingestion-daas'] as const;
export type WorkerName = (typeof WORKERS)[number];

const SUBJECTS: Record<WorkerName, string> = {
  aggregator: 'cpu',
  'taxi-analytics': 'taxi',
  'late-event-reconciler': 'cpu',
  'ingestion-daas': 'cpu.results',
};

/** Each process has a proxy of its own, so that a fault can be aimed at one request of one process. */
export interface Replica {
  process: TidelineProcess;
  proxy: KafkaProxy;
}

/** The replicas of one service. */
export class Worker {
  readonly replicas: Replica[] = [];
  /** Every process that was started, including those that have ended. */
  readonly processes: TidelineProcess[] = [];
  /** One of its groups, which has work on every partition. */
  readonly group: string;

  constructor(
    readonly name: WorkerName,
    private readonly tenant: TestTenant,
    private readonly brokers: string,
  ) {
    this.group = groupName(tenant.name, name, SUBJECTS[name]);
  }

  /** The request that completes a commit. */
  get commits(): (exchange: KafkaExchange) => boolean {
    return requests(this.name === 'ingestion-daas' ? 'OffsetCommit' : 'EndTxn', this.group);
  }

  pick(random: () => number): Replica {
    return this.replicas[Math.floor(random() * this.replicas.length)];
  }

  async add(): Promise<Replica> {
    const proxy = await KafkaProxy.start(this.brokers);
    const process = this.tenant.start(this.name, ['--ingest-port', '0'], { env: { KAFKA_BROKERS: proxy.brokers } });
    this.processes.push(process);
    this.replicas.push({ process, proxy });
    return this.replicas[this.replicas.length - 1];
  }

  /** Returns the exit code. */
  async remove(replica: Replica, signal: NodeJS.Signals): Promise<number | null> {
    this.replicas.splice(this.replicas.indexOf(replica), 1);
    const { code } = await replica.process.stop(signal);
    replica.proxy.close();
    return code;
  }

  /** Kills the replica, and waits until its successor is at work. */
  async replace(replica: Replica): Promise<void> {
    await this.remove(replica, 'SIGKILL');
    await this.atWork(await this.add());
  }

  /** Waits for the replica's next commit. */
  async atWork({ proxy }: Replica): Promise<void> {
    await within(
      `${this.name} to commit`,
      proxy.next(this.commits, ({ forward }) => forward()),
    );
  }

  /** Whether these replicas say that they have every partition between them. */
  coverAll(replicas: readonly Replica[]): boolean {
    const owned = replicas.flatMap(({ process }) => {
      const assigned = process.logs().findLast(({ group, partitions }) => group === this.group && partitions);
      return (assigned?.partitions ?? []) as number[];
    });
    return new Set(owned).size === PARTITIONS;
  }

  /** No fault is a reason to exit or to log an error: a server that is away earns a warning. */
  complaints(): string[] {
    const exits = this.replicas
      .filter(({ process }) => !process.isRunning)
      .map(({ process }) => process.stderr.slice(-500));
    const errors = this.processes.flatMap((process) => process.logs().filter(({ level }) => level === 'error'));
    return [
      ...exits.map((end) => `${this.name} exited by itself: ${end}`),
      ...new Set(errors.map(({ msg }) => `${this.name} logged an error: ${String(msg)}`)),
    ];
  }
}
