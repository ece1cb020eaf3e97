import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Server, type Socket } from 'node:net';

const HOST = '127.0.0.1';

const KAFKA_APIS = {
  Produce: 0,
  Fetch: 1,
  ListOffsets: 2,
  Metadata: 3,
  OffsetCommit: 8,
  FindCoordinator: 10,
  JoinGroup: 11,
  Heartbeat: 12,
  InitProducerId: 22,
  AddPartitionsToTxn: 24,
  AddOffsetsToTxn: 25,
  EndTxn: 26,
  TxnOffsetCommit: 28,
} as const;

export type KafkaApi = keyof typeof KAFKA_APIS;

export interface KafkaExchange {
  /** The request's API, or undefined if `KAFKA_APIS` does not list it. */
  api: KafkaApi | undefined;
  /** The request's bytes. Like a response, it starts with its length. */
  request: Buffer;
  /** Passes the request on, even if the client has gone, and gives the broker's answer. */
  forward(): Promise<Buffer>;
  /** Closes the client's side only. */
  hangUp(): void;
}

/** Gives the answer for the client, or null to cut the connection. */
export type Meddler = (exchange: KafkaExchange) => Promise<Buffer | null>;

type Match = (exchange: KafkaExchange) => boolean;

/** Requests of one API, and only those that contain `text`, such as a topic's name. */
export function requests(api: KafkaApi, text = ''): Match {
  return (exchange) => exchange.api === api && exchange.request.includes(text);
}

/** The broker acts on the request, but the client never hears of it. */
export const dropAnswer: Meddler = (exchange) => exchange.forward().then(() => null);

/**
 * Stands between one client and plaintext brokers on loopback, and meddles with chosen requests. It puts its own ports
 * in the brokers' answers, so it needs no setting on them. It knows the request versions that kafkajs sends.
 */
export class KafkaProxy {
  private readonly rules = new Set<{ match: Match; meddle: Meddler }>();
  private readonly clients = new Set<Socket>();
  private readonly servers = new Map<number, Server>();

  static async start(brokers: string): Promise<KafkaProxy> {
    const proxy = new KafkaProxy();
    for (const address of brokers.split(',')) {
      const port = Number(address.split(':')[1]);
      const server = createServer({ noDelay: true }, (client) => void proxy.serve(client, port)).listen(0, HOST);
      await once(server, 'listening');
      proxy.servers.set(port, server);
    }
    return proxy;
  }

  /** A value for KAFKA_BROKERS. */
  get brokers(): string {
    return [...this.servers.values()].map((server) => `${HOST}:${portOf(server)}`).join();
  }

  /** Meddles with every matching request, until the function that it returns is called. */
  always(match: Match, meddle: Meddler): () => void {
    const rule = { match, meddle };
    this.rules.add(rule);
    return () => this.rules.delete(rule);
  }

  /** Meddles with the next matching request, and resolves when that is done. */
  next(match: Match, meddle: Meddler): Promise<void> {
    return new Promise((resolve) => {
      const remove = this.always(match, (exchange) => {
        remove();
        return meddle(exchange).finally(resolve);
      });
    });
  }

  /** Holds matching requests back, until the function that it returns is called. */
  hold(match: Match = () => true): () => void {
    const released = new AbortController();
    const release = once(released.signal, 'abort');
    const remove = this.always(match, (exchange) => release.then(exchange.forward));
    return () => {
      remove();
      released.abort();
    };
  }

  cutAll(): void {
    for (const client of this.clients) client.destroy();
  }

  close(): void {
    for (const server of this.servers.values()) server.close();
    this.cutAll();
  }

  /** One request at a time, as a broker does it. */
  private async serve(client: Socket, brokerPort: number): Promise<void> {
    const broker = connect({ host: HOST, port: brokerPort, noDelay: true });
    const answers = framesOf(broker);
    let meddling = false;
    this.clients.add(client);
    client.on('error', () => undefined).on('close', () => meddling || broker.destroy());
    broker.on('error', () => undefined).on('close', () => client.destroy());
    try {
      for await (const request of framesOf(client)) {
        const key = request.readInt16BE(4);
        const api = (Object.keys(KAFKA_APIS) as KafkaApi[]).find((name) => KAFKA_APIS[name] === key);
        const forward = async (): Promise<Buffer> => {
          broker.write(request);
          const { value: answer } = await answers.next();
          if (!answer) throw new Error('The broker closed the connection');
          return api === 'Metadata' || api === 'FindCoordinator' ? this.withOwnPorts(answer) : answer;
        };
        const exchange = { api, request, forward, hangUp: () => void client.destroy() };
        const rule = [...this.rules].find(({ match }) => match(exchange));
        meddling = rule !== undefined;
        const answer = await (rule ? rule.meddle(exchange) : forward());
        meddling = false;
        if (!answer) break;
        client.write(answer);
      }
    } catch {
      // One side went away, and the other is closed below.
    }
    this.clients.delete(client);
    client.destroy();
    broker.destroy();
  }

  private withOwnPorts(answer: Buffer): Buffer {
    for (let at = 0; (at = answer.indexOf(HOST, at) + HOST.length) >= HOST.length;) {
      const server = this.servers.get(answer.readInt32BE(at));
      if (server?.listening) answer.writeInt32BE(portOf(server), at);
    }
    return answer;
  }
}

function portOf(server: Server): number {
  return (server.address() as AddressInfo).port;
}

async function* framesOf(socket: Socket): AsyncGenerator<Buffer, undefined> {
  let chunks: Buffer[] = [];
  let bytes = 0;
  let neededBytes = 4;
  for await (const chunk of socket as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    for (bytes += chunk.length; bytes >= neededBytes;) {
      const all = Buffer.concat(chunks);
      chunks = [all];
      neededBytes = 4 + all.readInt32BE(0);
      if (bytes < neededBytes) break;
      yield all.subarray(0, neededBytes);
      chunks = [all.subarray(neededBytes)];
      bytes -= neededBytes;
      neededBytes = 4;
    }
  }
}
