// eslint-disable-next-line @typescript-eslint/triple-slash-reference -- ambient modules cannot be imported
/// <reference path="./kafkajs-internals.d.ts" />
import { connect as connectPlain, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { InputError } from '@tideline/commons';
import Broker from 'kafkajs/src/broker/index.js';
import { createLogger } from 'kafkajs/src/loggers/index.js';
import { nameOf, type Address, type KafkaSettings } from '../kafka-settings';
import { bearerLogin } from '../login/bearer-login';
import { FrameReader } from './frame-reader';
import { ConnectionLostError, translate } from './kafka-errors';
import { PatchedPool } from './patched-pool';
import { FETCH } from './raw-fetch';

const CONNECT_TIMEOUT_MS = 8_000;
const KEEP_ALIVE_MS = 60_000;
const silentLogger = createLogger({ level: 0, logCreator: () => () => undefined });

/**
 * One socket to one broker, through kafkajs's `Broker`: its protocol, TLS and SASL, without its producer, consumer and
 * retries. After any failure of the socket it stays closed, so no answer can be taken for that of a later request.
 */
export class BrokerConnection {
  private readonly name: string;
  private readonly pool: PatchedPool;
  private readonly broker: Broker<PatchedPool>;
  private readonly waiting = new Set<(error: Error) => void>();
  private socket: Socket | null = null;
  private connecting: Promise<void> | null = null;
  private failure: Error | null = null;

  constructor(
    private readonly address: Address,
    private readonly settings: KafkaSettings,
  ) {
    const { tls, sasl, clientId } = settings;
    this.name = `Kafka at ${nameOf(address)}`;
    this.pool = new PatchedPool({
      ...address,
      ssl: tls && {},
      // The connection closes a moment after a failed login, so that the caller gets the login's error.
      ...(sasl && 'token' in sasl
        ? bearerLogin(sasl, () => setImmediate(() => this.close()))
        : { sasl: sasl && { ...sasl } }),
      clientId,
      logger: silentLogger,
      connectionTimeout: CONNECT_TIMEOUT_MS,
      socketFactory: ({ onConnect }: { onConnect: () => void }) => this.openSocket(tls, onConnect),
    });
    this.broker = new Broker({ connectionPool: this.pool, logger: silentLogger, allowAutoTopicCreation: false });
  }

  get closed(): boolean {
    return this.failure !== null;
  }

  /** Until this time the broker takes no request on this connection, because the client is over a quota. */
  get heldUntilMs(): number {
    return this.closed ? 0 : this.pool.heldUntilMs;
  }

  /** @param subject What the request is about, for the message of a refusal. */
  async request<T>(subject: string, timeoutMs: number, send: (broker: Broker<PatchedPool>) => Promise<T>): Promise<T> {
    await (this.connecting ??= this.within(CONNECT_TIMEOUT_MS, this.name, () => this.connect()));
    const heldMs = Math.max(0, this.heldUntilMs - Date.now());
    return this.within(heldMs + timeoutMs, `${this.name}, on ${subject}`, () => send(this.broker));
  }

  close(reason = 'the connection was closed'): void {
    if (this.failure) return;
    const failure = (this.failure = new ConnectionLostError(`${this.name} cannot be reached: ${reason}`));
    for (const reject of this.waiting) reject(failure);
    // The socket is destroyed with an error, so that kafkajs gives up its requests and timers too.
    this.socket?.destroy(failure);
  }

  private async connect(): Promise<void> {
    try {
      await this.broker.connect();
      if ((this.broker.versions[FETCH.apiKey]?.maxVersion ?? 0) < FETCH.apiVersion) {
        throw new InputError(`${this.name} is too old: Tideline needs Kafka 2.3 or later`);
      }
    } catch (error) {
      // The connection closes a moment later, so that the caller gets this error and not the one of the close.
      setImmediate(() => this.close());
      throw error;
    }
  }

  private openSocket(tls: KafkaSettings['tls'], onConnect: () => void): Socket {
    if (this.socket || this.failure) throw new Error('the connection was closed');
    const { host, port } = this.address;
    const onread = new FrameReader(
      (frame) => this.pool.receive(frame),
      () => this.close("its answer is not in Kafka's protocol; check the port and KAFKA_TLS"),
    );
    const options = { host, port, onread };
    const socket = (this.socket = tls
      ? connectTls({ ...options, servername: isIP(host) ? undefined : host, ...tls() }, onConnect)
      : connectPlain(options, onConnect));
    // Nagle's algorithm would hold back the end of a request.
    socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS);
    socket.on('error', (error: NodeJS.ErrnoException) => this.close(error.message || error.code));
    socket.on('end', () => this.close('it closed the connection'));
    return socket;
  }

  private within<T>(timeoutMs: number, subject: string, call: () => Promise<T>): Promise<T> {
    if (this.failure) return Promise.reject(this.failure);
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => this.close(`no answer within ${timeoutMs} ms`), timeoutMs);
      const settle = (): void => {
        clearTimeout(timer);
        this.waiting.delete(fail);
      };
      const fail = (error: unknown): void => {
        settle();
        const translated = translate(error, subject, this.settings.sasl?.advice);
        reject(translated);
        if (translated instanceof ConnectionLostError) this.close();
      };
      this.waiting.add(fail);
      call().then((answer) => {
        settle();
        resolve(answer);
      }, fail);
    });
  }
}
