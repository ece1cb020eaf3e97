import { type QueryOptions, types } from 'cassandra-driver';
import { type Logger, messageOf, UnavailableError } from '@tideline/commons';
import { Gate } from '../gate';
import { DriverClient, type UnparsedRows } from './driver-client';
import { explainFailure } from './failures';
import type { PackedRows } from './packed-rows';
import { RawPage } from './raw-page';
import type { CassandraSettings } from './settings';

/** After a failed attempt to connect, calls get the same error for this long instead of each trying again. */
const RECONNECT_AFTER_MS = 250;
const SCHEMA_TIMEOUT_MS = 60_000;
/** The driver fails a request when a connection has 2,048 in flight, so those beyond this many wait here. */
const REQUESTS_AT_ONCE = 512;

/** A connection that is made on first use and made again after an outage, with errors that name the server. */
export class CassandraSession {
  private readonly server: string;
  private readonly requests = new Gate(REQUESTS_AT_ONCE);
  private connection?: Promise<DriverClient>;
  private closed = false;

  constructor(
    readonly settings: CassandraSettings,
    readonly logger: Logger,
  ) {
    this.server = `Cassandra at ${settings.contactPoints.join(',')}`;
  }

  async use<T>(call: (client: DriverClient) => T | Promise<T>): Promise<T> {
    if (this.closed) throw new UnavailableError(`the connection to ${this.server} is closed`);
    const connection = (this.connection ??= this.connect());
    let client: DriverClient | undefined;
    try {
      client = await connection;
      return await call(client);
    } catch (error) {
      if (client && this.connection === connection && !client.hosts.values().some((host) => host.isUp())) {
        // A new client looks the contact points up again: after a restart the cluster may be at other addresses.
        this.connection = undefined;
        await client.shutdown();
      }
      throw explainFailure(error, this.server);
    }
  }

  execute(cql: string, values: unknown[] = [], options: QueryOptions = {}): Promise<types.ResultSet> {
    return this.requests.run(1, () => this.use((client) => client.execute(cql, values, options)));
  }

  async send(rows: PackedRows, consistency?: number): Promise<void> {
    await this.requests.run(1, () => this.use((client) => client.sendPacked(rows, consistency)));
  }

  /** One page of a query whose first column has the `RAW_ALIAS`. */
  async readRaw(cql: string, values: unknown[], options: QueryOptions): Promise<RawPage> {
    const askedAtMs = performance.now();
    const { rows, pageState } = await this.execute(cql, values, options);
    const { bytes, columnCount } = rows[0] as unknown as UnparsedRows;
    return new RawPage(bytes, columnCount, pageState ?? undefined, askedAtMs);
  }

  /** The token of a partition key, from its serialised columns. */
  tokenOf(parts: readonly Buffer[]): Promise<bigint> {
    const framed = parts.flatMap((part) => [Buffer.of(part.length >> 8, part.length), part, Buffer.of(0)]);
    return this.use(({ metadata }) => BigInt(String(metadata.newToken(parts.length === 1 ? parts[0] : framed))));
  }

  /** Reads one of the node's own tables, which every role is allowed to do. It skips the queue, for the probes' sake. */
  async readSystem(cql: string, values: unknown[] = [], readTimeout?: number): Promise<types.Row[]> {
    const options = { consistency: types.consistencies.localOne, readTimeout };
    return (await this.use((client) => client.execute(cql, values, options))).rows;
  }

  async changeSchema(cql: string): Promise<void> {
    const { info } = await this.execute(cql, [], { prepare: false, readTimeout: SCHEMA_TIMEOUT_MS });
    // The driver has waited for agreement, and counts nodes that are down, which catch up when they return.
    const agreed = 'isSchemaInAgreement' in info && info.isSchemaInAgreement;
    if (!agreed) this.logger.warn({ cql }, `not every node of ${this.server} has this change yet`);
  }

  async close(): Promise<void> {
    this.closed = true;
    const client = await this.connection?.catch(() => undefined);
    await client?.shutdown();
  }

  private async connect(): Promise<DriverClient> {
    const client = new DriverClient(this.settings);
    try {
      await client.connect();
    } catch (error) {
      this.logger.debug(`${this.server}: ${messageOf(error)}`);
      setTimeout(() => (this.connection = undefined), RECONNECT_AFTER_MS).unref();
      throw error;
    }
    client.on('hostDown', ({ address }) => this.logger.warn(`Cassandra node ${address} is down`));
    client.on('hostUp', ({ address }) => this.logger.info(`Cassandra node ${address} is up`));
    return client;
  }
}
