import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Log } from '@tideline/messaging';
import { dropKafkaTenant, dropKeyspace, freePort, openLog, TestTenant } from '@tideline/testing';
import { Subscriber } from '../checking/subscriber';
import { KnownStream, type PipelineName } from '../stream/known-stream';
import { CuttingProxy } from './cutting-proxy';
import type { Servers } from './servers';
import { Worker, WORKERS, type WorkerName } from './worker';

/** What a run's tenant is set up with. */
export interface RigSettings {
  seed: number;
  cassandraNodes: 1 | 3;
  /** Settings of the `cpu` pipeline. */
  cpu: Record<string, unknown>;
}

export interface Fault {
  name: string;
  /** Resolves once the fault has surely happened, and is over. */
  cause(rig: Rig, random: () => number): Promise<void>;
}

/** A new tenant with its services as separate processes, its producer and its subscribers. */
export class Rig {
  readonly workers: Worker[];
  /** This log goes straight to the brokers, as a tenant's own client does. */
  readonly log: Log;
  readonly stream: KnownStream;
  readonly subscribers: Record<PipelineName, Subscriber>;

  static async start({ seed, cpu, cassandraNodes }: RigSettings, servers: Servers): Promise<Rig> {
    // With more nodes the driver would learn their addresses, and go round a proxy.
    const cassandraProxy = cassandraNodes === 1 ? await CuttingProxy.start(servers.contactPoints) : null;
    const env = {
      KAFKA_BROKERS: servers.brokers,
      KAFKA_SESSION_TIMEOUT_MS: String(servers.sessionTimeoutMs),
      CASSANDRA_CONTACT_POINTS: cassandraProxy?.address ?? servers.contactPoints,
      CASSANDRA_REPLICATION: String(cassandraNodes),
    };
    const tenant = new TestTenant(
      { backEnd: 'cluster', config: { pipelines: { cpu } }, env },
      { query: await freePort(), ingestion: 0 },
    );
    const migration = await tenant.run(['migrate'], { timeoutMs: 300_000 });
    const rig = new Rig(seed, tenant, servers, cassandraProxy);
    try {
      if (migration.code !== 0) throw new Error(`tideline migrate failed: ${migration.stderr}`);
      const replicas = await Promise.all(rig.workers.map((worker) => worker.add()));
      await Promise.all(
        [tenant.start('query-api'), ...replicas.map(({ process }) => process)].map((process) => process.ready()),
      );
      return rig;
    } catch (error) {
      await rig.destroy();
      throw error;
    }
  }

  private constructor(
    seed: number,
    readonly tenant: TestTenant,
    readonly servers: Servers,
    readonly cassandraProxy: CuttingProxy | null,
  ) {
    this.workers = WORKERS.map((name) => new Worker(name, tenant, servers.brokers));
    this.log = openLog({ env: { KAFKA_BROKERS: servers.brokers } }, tenant.folder);
    this.stream = new KnownStream(seed, {
      tenant: tenant.name,
      log: this.log,
      ingestionUrl: () => this.ingestionUrl(),
    });
    const subscribe = (pipeline: PipelineName): Subscriber =>
      new Subscriber(servers.brokers, `${tenant.name}.${pipeline}.results`);
    this.subscribers = { cpu: subscribe('cpu'), taxi: subscribe('taxi') };
  }

  worker(name: WorkerName): Worker {
    return this.workers[WORKERS.indexOf(name)];
  }

  async ingestionUrl(): Promise<string> {
    const [replica] = this.worker('ingestion-daas').replicas;
    if (!replica) throw new Error('No replica of ingestion-daas is running');
    return replica.process.url('ingestion');
  }

  /** Writes each process's log to a new folder, and returns its path. */
  saveLogs(): string {
    const folder = mkdtempSync(join(tmpdir(), 'tideline-faults-'));
    const all = [...this.workers, { name: 'query-api', processes: this.tenant.processes('query-api') }];
    for (const { name, processes } of all) {
      processes.forEach(({ stderr }, index) => writeFileSync(join(folder, `${name}-${index}.log`), stderr));
    }
    return folder;
  }

  async destroy(): Promise<void> {
    for (const subscriber of Object.values(this.subscribers)) subscriber.close();
    for (const worker of this.workers)
      for (const replica of [...worker.replicas]) await worker.remove(replica, 'SIGKILL');
    await this.log.close();
    await this.tenant.destroy();
    this.cassandraProxy?.close();
    await this.dropData(this.tenant.name);
  }

  async dropData(name: string): Promise<void> {
    if (this.servers.kafkaNodes.length === 0) return;
    // What stayed would slow every later restart of a server. On three nodes, dropping tables takes longer than that.
    await dropKafkaTenant(name, this.servers.brokers);
    if (this.cassandraProxy) await dropKeyspace(name, { CASSANDRA_CONTACT_POINTS: this.servers.contactPoints });
  }
}
