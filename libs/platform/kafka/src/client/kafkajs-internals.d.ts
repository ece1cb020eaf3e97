// The parts of kafkajs 2.2.4 that lie below its public API. The version is pinned, and the specs beside this file
// fail if these shapes change.

declare module 'kafkajs/src/protocol/encoder.js' {
  export default class Encoder {
    constructor(initialSize?: number);
    writeInt16(value: number): this;
    writeInt32(value: number): this;
    writeString(value: string | null): this;
    writeUVarInt(value: number): this;
    writeUVarIntString(value: string): this;
    writeBuffer(value: Buffer): this;
    readonly buffer: Buffer;
  }
}

declare module 'kafkajs/src/protocol/decoder.js' {
  export default class Decoder {
    constructor(buffer: Buffer);
    offset: number;
    readInt16(): number;
    readUVarInt(): number;
    forward(bytes: number): void;
  }
}

declare module 'kafkajs/src/protocol/error.js' {
  export function createErrorFromCode(code: number): Error;
}

declare module 'kafkajs/src/protocol/requests/produce/v7/response.js' {
  export function decode(payload: Buffer): Promise<unknown>;
}

declare module 'kafkajs/src/loggers/index.js' {
  export function createLogger(options: { level: number; logCreator: () => () => void }): unknown;
}

declare module 'kafkajs/src/network/connectionPool.js' {
  import type { Socket } from 'node:net';

  export interface Api {
    apiKey: number;
    apiVersion: number;
    apiName: string;
  }
  export interface Exchange {
    request: Api & { encode(): Promise<unknown> };
    response: { decode(payload: Buffer): Promise<unknown>; parse(decoded: unknown): Promise<unknown> };
  }
  export interface Connection {
    clientId: string;
    socket: Socket;
    versions: Partial<Record<number, { maxVersion: number }>>;
    requestQueue: {
      pending: unknown[];
      throttledUntil: number;
      scheduleCheckPendingRequests(): void;
      push(request: { entry: Api; expectResponse: boolean; sendRequest(): void }): void;
      fulfillRequest(answer: { correlationId: number; payload: Buffer; size: number }): void;
      maybeThrottle(waitMs: number): void;
    };
    /** Does nothing without SASL, or while the session lasts. */
    authenticate(): Promise<void>;
    nextCorrelationId(): number;
  }
  export default class ConnectionPool {
    constructor(options: object);
    pool: Connection[];
    getConnection(index?: number): Promise<Connection>;
    send(exchange: Exchange): Promise<unknown>;
  }
}

declare module 'kafkajs/src/broker/index.js' {
  import type ConnectionPool from 'kafkajs/src/network/connectionPool.js';

  export type ByTopic<T> = { topic: string; partitions: ({ partition: number } & T)[] }[];
  export interface Transaction {
    transactionalId: string;
    producerId: number;
    producerEpoch: number;
  }
  export interface Generation {
    groupId: string;
    groupGenerationId: number;
    memberId: string;
  }
  export interface Metadata {
    brokers: { nodeId: number; host: string; port: number }[];
    controllerId: number;
    topicMetadata: {
      topicErrorCode: number;
      partitionMetadata: { partitionId: number; leader: number; replicas: number[] }[];
    }[];
  }
  export interface Joined {
    generationId: number;
    leaderId: string;
    memberId: string;
    members: { memberId: string; memberMetadata: Buffer }[];
  }
  type Offsets = ByTopic<{ offset: number; metadata: string }>;

  export default class Broker<Pool extends ConnectionPool = ConnectionPool> {
    constructor(options: { connectionPool: Pool; logger: unknown; allowAutoTopicCreation: boolean });
    connectionPool: Pool;
    versions: Partial<Record<number, { maxVersion: number }>>;
    connect(): Promise<void>;
    metadata(topics: string[]): Promise<Metadata>;
    findGroupCoordinator(request: {
      groupId: string;
      coordinatorType: number;
    }): Promise<{ coordinator: { host: string; port: number } }>;
    fetch(request: {
      isolationLevel: number;
      maxWaitTime: number;
      maxBytes: number;
      topics: ByTopic<{ fetchOffset: number; maxBytes: number }>;
    }): Promise<unknown>;
    listOffsets(request: {
      isolationLevel: number;
      topics: ByTopic<{ timestamp: number }>;
    }): Promise<{ responses: ByTopic<{ offset: string }> }>;
    createTopics(request: {
      topics: object[];
      validateOnly: boolean;
      timeout: number;
    }): Promise<{ topicErrors: { topic: string; errorCode: number; errorMessage: string | null }[] }>;
    createPartitions(request: {
      topicPartitions: { topic: string; count: number }[];
      timeout: number;
    }): Promise<unknown>;
    describeConfigs(request: {
      resources: { type: number; name: string; configNames: string[] }[];
    }): Promise<{ resources: { configEntries: { configName: string; configValue: string | null }[] }[] }>;
    describeGroups(request: { groupIds: string[] }): Promise<{ groups: { members: unknown[] }[] }>;
    joinGroup(request: {
      groupId: string;
      memberId: string;
      sessionTimeout: number;
      rebalanceTimeout: number;
      groupProtocols: { name: string; metadata: Buffer }[];
    }): Promise<Joined>;
    syncGroup(request: {
      groupId: string;
      generationId: number;
      memberId: string;
      groupAssignment: { memberId: string; memberAssignment: Buffer }[];
    }): Promise<{ memberAssignment: Buffer }>;
    heartbeat(request: Generation): Promise<unknown>;
    leaveGroup(request: { groupId: string; memberId: string }): Promise<unknown>;
    offsetCommit(request: Generation & { topics: Offsets }): Promise<unknown>;
    offsetFetch(request: {
      groupId: string;
      topics: ByTopic<object>;
    }): Promise<{ responses: ByTopic<{ offset: string; metadata: string | null }> }>;
    initProducerId(request: {
      transactionalId: string | null;
      transactionTimeout: number;
    }): Promise<{ producerId: string; producerEpoch: number }>;
    addPartitionsToTxn(request: Transaction & { topics: { topic: string; partitions: number[] }[] }): Promise<unknown>;
    addOffsetsToTxn(request: Transaction & { groupId: string }): Promise<unknown>;
    txnOffsetCommit(request: Transaction & { groupId: string; topics: Offsets }): Promise<unknown>;
    endTxn(request: Transaction & { transactionResult: boolean }): Promise<unknown>;
  }
}
