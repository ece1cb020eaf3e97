import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { CASSANDRA_VERSION, startCassandra } from './cassandra';
import { cacheDirectory } from './java';
import { KAFKA_VERSION, startKafka } from './kafka';
import { isListening } from './ports';
import { RecordedProcess } from './server-node';

const HOST = '127.0.0.1';

/** A single node on its usual port, shared by every checkout on the machine. It starts empty. */
export class LocalServer {
  private readonly directory: string;
  private readonly process: RecordedProcess;

  constructor(
    readonly name: string,
    version: string,
    readonly port: number,
    private readonly launch: (directory: string, port: number) => Promise<unknown>,
  ) {
    this.directory = join(cacheDirectory, 'servers', `${name.toLowerCase()}-${version}`);
    this.process = new RecordedProcess(join(this.directory, 'node-1'));
  }

  /** The process id, which is unknown if something else started the server. */
  get pid(): number | undefined {
    return this.process.pid;
  }

  isUp(): Promise<boolean> {
    return isListening(HOST, this.port);
  }

  /** Returns false if a server was already running. */
  async start(): Promise<boolean> {
    if (await this.isUp()) return false;
    if (this.process.pid !== undefined) throw new Error(`${await this.status()}. Wait for it, or stop it.`);
    await this.launch(this.directory, this.port);
    return true;
  }

  /** Ends only a process that `start` recorded. Its data is not kept, so there is nothing to flush. */
  async stop(): Promise<void> {
    await this.process.kill();
    await rm(this.directory, { recursive: true, force: true, maxRetries: 5 });
  }

  async status(): Promise<string> {
    const { pid, directory } = this.process;
    const origin = pid === undefined ? 'started by something else' : `process ${pid}, in ${directory}`;
    if (await this.isUp()) return `${this.name} is up at ${HOST}:${this.port} (${origin})`;
    return pid === undefined ? `${this.name} is down` : `${this.name} is starting (${origin})`;
  }
}

export const localKafka = new LocalServer('Kafka', KAFKA_VERSION, 9092, (directory, port) =>
  startKafka({ directory, ports: [port], heapMb: 1024 }),
);

export const localCassandra = new LocalServer('Cassandra', CASSANDRA_VERSION, 9042, (directory, port) =>
  startCassandra({ directory, port, heapMb: 3072 }),
);
