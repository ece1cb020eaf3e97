import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort, serverEnv, uniqueTenant } from '../servers';
import { type CommandOptions, type Outcome, runTideline, TidelineProcess } from './command';
import { dropTenant } from './drop-tenant';

const DEFAULT_SERVICES = ['ingestion-daas', 'aggregator', 'taxi-analytics', 'late-event-reconciler', 'query-api'];

export interface TenantOptions {
  backEnd: 'embedded' | 'cluster';
  /** The configuration file's content. `tenant` is by default a new one. */
  config?: Record<string, unknown>;
  /**
   * The services to run, each as a `serve` process, or `up` for all in one process. The default is `up` on the embedded
   * back end, and every service but batch-runner on a cluster.
   */
  services?: readonly string[];
  env?: NodeJS.ProcessEnv;
  /** The build of the command that its processes run, unless one is started with another. */
  bin?: string;
}

/** A tenant and its processes. The APIs keep their ports across restarts. */
export class TestTenant {
  readonly name: string;
  readonly folder = mkdtempSync(join(tmpdir(), 'tideline-'));
  readonly configPath = join(this.folder, 'tideline.yaml');
  readonly queryUrl: string;
  readonly ingestionUrl: string;
  readonly env: NodeJS.ProcessEnv;
  private readonly started: { service: string; process: TidelineProcess }[] = [];

  constructor(
    private readonly options: TenantOptions,
    private readonly ports: { query: number; ingestion: number },
  ) {
    const config = { tenant: uniqueTenant(), ...options.config };
    this.name = config.tenant;
    writeFileSync(this.configPath, JSON.stringify(config));
    this.queryUrl = `http://127.0.0.1:${ports.query}`;
    this.ingestionUrl = `http://127.0.0.1:${ports.ingestion}`;
    this.env = {
      ...(options.backEnd === 'cluster' ? serverEnv : {}),
      TIDELINE_CONFIG: this.configPath,
      TIDELINE_DATA: join(this.folder, 'data'),
      TIDELINE_QUERY_URL: this.queryUrl,
      TIDELINE_INGESTION_URL: this.ingestionUrl,
      ...options.env,
    };
  }

  /** Starts `up`, or a replica of a service. Only the first running replica of an API is at the tenant's URL. */
  start(service: string, extraArgs: readonly string[] = [], options: CommandOptions = {}): TidelineProcess {
    const { query, ingestion } = this.processes(service).length === 0 ? this.ports : { query: 0, ingestion: 0 };
    const command = service === 'up' ? ['up'] : ['serve', service];
    const ports = ['--port', `${query}`, '--ingest-port', `${ingestion}`, '--ops-port', '0'];
    const process = new TidelineProcess([...command, ...ports, ...extraArgs], this.withEnv(options));
    this.started.push({ service, process });
    return process;
  }

  /** Returns the processes that are still running, oldest first. */
  processes(service?: string): TidelineProcess[] {
    return this.started
      .filter((entry) => entry.process.isRunning && (service === undefined || entry.service === service))
      .map((entry) => entry.process);
  }

  /** Runs another command with this tenant's configuration and back end. */
  run(args: readonly string[], options: CommandOptions & { timeoutMs?: number } = {}): Promise<Outcome> {
    return runTideline(args, this.withEnv(options));
  }

  /** Returns the JSON at a path of the query API. Throws unless the status is 200. */
  async query<T>(path: string): Promise<T> {
    const response = await fetch(`${this.queryUrl}${path}`, { headers: this.authorization() });
    if (!response.ok) throw new Error(`GET ${path}: ${await response.text()}`);
    return (await response.json()) as T;
  }

  /** Posts events; throws unless the status is 202. */
  async send(pipeline: string, events: readonly unknown[]): Promise<{ accepted: number; rejected: number }> {
    const response = await fetch(`${this.ingestionUrl}/v1/pipelines/${pipeline}/events`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...this.authorization() },
      body: JSON.stringify(events),
    });
    if (response.status !== 202) throw new Error(`POST to ${pipeline}: ${await response.text()}`);
    return (await response.json()) as { accepted: number; rejected: number };
  }

  /** Ends every process, and removes the tenant's folder, and its topics and keyspace on the shared servers. */
  async destroy(): Promise<void> {
    await Promise.all(this.processes().map((process) => process.stop('SIGKILL')));
    rmSync(this.folder, { recursive: true, force: true });
    if (this.options.backEnd === 'cluster' && this.env.KAFKA_BROKERS === serverEnv.KAFKA_BROKERS) {
      await dropTenant(this.name);
    }
  }

  private withEnv<Options extends CommandOptions>(options: Options): Options {
    return { bin: this.options.bin, ...options, env: { ...this.env, ...options.env } };
  }

  private authorization(): Record<string, string> {
    return this.env.TIDELINE_API_KEY ? { authorization: `Bearer ${this.env.TIDELINE_API_KEY}` } : {};
  }
}

/** Migrates a tenant, starts its services, and waits until all are ready. */
export async function startTenant(options: TenantOptions): Promise<TestTenant> {
  const tenant = new TestTenant(options, { query: await freePort(), ingestion: await freePort() });
  const services = options.services ?? (options.backEnd === 'embedded' ? ['up'] : DEFAULT_SERVICES);
  try {
    if (!services.includes('up')) {
      const { code, stderr } = await tenant.run(['migrate']);
      if (code !== 0) throw new Error(`tideline migrate failed: ${stderr}`);
    }
    await Promise.all(services.map((service) => tenant.start(service).ready()));
    return tenant;
  } catch (error) {
    await tenant.destroy();
    throw error;
  }
}
