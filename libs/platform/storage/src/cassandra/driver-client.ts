import { auth, Client, type ExecutionOptions, type HostMap, policies, types } from 'cassandra-driver';
// @ts-expect-error The driver has no types for its parser.
import { Parser } from 'cassandra-driver/lib/streams.js';
import { InputError } from '@tideline/commons';
import type { PackedRows } from './packed-rows';
import { RAW_ALIAS } from './raw-page';
import type { CassandraSettings } from './settings';

// Everything that depends on the driver's internals is in this file. The driver's version is pinned, and the tests on
// Cassandra fail if any of these patches stops working.

interface BatchItem {
  params: unknown[];
  queryId: Buffer;
}

interface BatchRequest {
  write(encoder: unknown, streamId: number): Buffer;
  clone(): BatchRequest;
}

interface BatchFactory {
  _createBatchRequest(items: BatchItem[], options: ExecutionOptions): Promise<BatchRequest>;
}

interface ResultFrame {
  header: unknown;
  flagsInfo: unknown;
  meta: { columns: { name: string }[] };
}

/** The one "row" of an answer to a query that uses `RAW_ALIAS`. */
export interface UnparsedRows {
  bytes: Buffer;
  columnCount: number;
}

// The driver has no way to leave rows undecoded, and its decoding loses values (an empty `int` becomes null). Queries
// without the alias are parsed as usual.
const { parseRows } = Parser.prototype;
Parser.prototype.parseRows = function (frame: ResultFrame, reader: { buf: Buffer; offset: number }): void {
  const { header, flagsInfo: flags, meta } = frame;
  if (meta.columns[0]?.name !== RAW_ALIAS) return parseRows.call(this, frame, reader);
  const rows: UnparsedRows[] = [{ bytes: reader.buf.subarray(reader.offset), columnCount: meta.columns.length }];
  this.push({ header, result: { rows, meta, flags } });
};

/** Uses the only data centre that there is, so that a simple cluster needs no setting for it. */
class LocalDataCenterPolicy extends policies.loadBalancing.DefaultLoadBalancingPolicy {
  declare localDc: string | undefined;

  override init(client: Client, hosts: HostMap, callback: (error: Error) => void): void {
    const found = [...new Set(hosts.values().map((host) => host.datacenter))];
    this.localDc ??= found.length === 1 ? found[0] : undefined;
    if (this.localDc !== undefined && found.includes(this.localDc)) return super.init(client, hosts, callback);
    callback(new InputError(`set CASSANDRA_LOCAL_DATACENTER to one of the cluster's: ${found.join(', ')}`));
  }
}

/** The driver's client, able to send rows that are already serialised. */
export class DriverClient extends Client {
  private readonly policy: LocalDataCenterPolicy;

  constructor({ contactPoints, port, localDataCenter, consistency, credentials, tls }: CassandraSettings) {
    const policy = new LocalDataCenterPolicy({ localDc: localDataCenter });
    super({
      contactPoints,
      policies: {
        loadBalancing: policy,
        reconnection: new policies.reconnection.ExponentialReconnectionPolicy(250, 2000, false),
      },
      protocolOptions: { port, maxVersion: types.protocolVersion.v4 },
      queryOptions: { prepare: true, isIdempotent: true, consistency },
      socketOptions: { connectTimeout: 3000, readTimeout: 12_000 },
      pooling: { heartBeatInterval: 5000 },
      authProvider: credentials && new auth.PlainTextAuthProvider(credentials.username, credentials.password),
      sslOptions: tls,
      monitorReporting: { enabled: false },
    });
    this.policy = policy;
  }

  /** The name of the local data centre, which is empty until the client has connected. */
  get dataCenter(): string {
    return this.policy.localDc ?? '';
  }

  /** The driver prepares, routes, retries and re-prepares as for any batch. Only the request's bytes are ours. */
  sendPacked(rows: PackedRows, consistency?: number): Promise<types.ResultSet> {
    const items = rows.statements.map((query) => ({ query, params: [rows] }));
    return this.batch(items, { logged: false, routingKey: rows.routingKey, consistency });
  }

  async _createBatchRequest(items: BatchItem[], options: ExecutionOptions): Promise<BatchRequest> {
    const factory = Client.prototype as unknown as BatchFactory;
    const request = await factory._createBatchRequest.call(this, items, options);
    const rows = items[0].params[0] as PackedRows;
    const ids = items.map(({ queryId }) => queryId);
    request.write = (_encoder, streamId) => rows.frame(ids, options.getConsistency(), streamId);
    request.clone = () => request;
    return request;
  }
}
