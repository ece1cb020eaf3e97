import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { eventually } from '../servers';
import { dummyAwsEnv, type LocalService, serveOnLoopback } from './local-aws';

/** An item in DynamoDB's typed JSON. */
export type TypedItem = Record<string, Record<string, unknown>>;

/**
 * What becomes of one BatchWriteItem call: the items to leave unprocessed, a throttling error, a server error, a
 * connection that is cut after the items were stored, or a given response with nothing stored.
 */
export type WriteFault = (items: TypedItem[]) => TypedItem[] | 'throttle' | 'fail' | 'cut' | Answer;

export interface LocalDynamoDb extends LocalService {
  /** The environment variables that point the SDK at this server. */
  env: Record<string, string>;
  fault: WriteFault;
  /** How far the server's clock is ahead. Like AWS, it refuses a call that was signed five minutes off its time. */
  clockOffsetMs: number;
  /** Creates a table with a string partition key and, if a second name is given, a string sort key. */
  createTable(name: string, keyNames?: string[]): Promise<void>;
  /** Reads every item, without the SDK. */
  scan(table: string): AsyncGenerator<TypedItem>;
}

interface Answer {
  status: number;
  body: string;
}

const refusal = (status: number, type: string, message = 'injected'): Answer => ({
  status,
  body: JSON.stringify({ __type: `com.amazonaws.dynamodb.v20120810#${type}`, message }),
});

async function call(url: string, operation: string, body: string): Promise<Answer> {
  const headers = {
    'content-type': 'application/x-amz-json-1.0',
    'x-amz-target': `DynamoDB_20120810.${operation}`,
    'x-amz-date': '20260101T000000Z',
    authorization: 'AWS4-HMAC-SHA256 Credential=dummy, SignedHeaders=host, Signature=dummy',
  };
  const response = await fetch(url, { method: 'POST', headers, body });
  return { status: response.status, body: await response.text() };
}

async function writeWithFault(url: string, body: string, fault: WriteFault): Promise<Answer | 'cut'> {
  const [[table, puts]] = Object.entries<{ PutRequest: { Item: TypedItem } }[]>(JSON.parse(body).RequestItems);
  const outcome = fault(puts.map((put) => put.PutRequest.Item));
  if (outcome === 'throttle') return refusal(400, 'ProvisionedThroughputExceededException');
  if (outcome === 'fail') return refusal(500, 'InternalServerError');
  if (outcome !== 'cut' && !Array.isArray(outcome)) return outcome;
  const left = puts.filter((put) => outcome !== 'cut' && outcome.includes(put.PutRequest.Item));
  const taken = puts.filter((put) => !left.includes(put));
  if (taken.length > 0) {
    const answer = await call(url, 'BatchWriteItem', JSON.stringify({ RequestItems: { [table]: taken } }));
    if (answer.status !== 200) return answer;
  }
  const UnprocessedItems = left.length > 0 ? { [table]: left } : {};
  return outcome === 'cut' ? outcome : { status: 200, body: JSON.stringify({ UnprocessedItems }) };
}

/** Starts dynalite in this process, behind a proxy that injects faults. It never throttles or skips items by itself. */
export async function startDynamoDb(path?: string): Promise<LocalDynamoDb> {
  const { default: dynalite } = await import('dynalite');
  const store = await serveOnLoopback(dynalite({ createTableMs: 0, path }));
  const ask = async <T>(operation: string, input: object): Promise<T> => {
    const { status, body } = await call(store.url, operation, JSON.stringify(input));
    if (status !== 200) throw new Error(`${operation}: ${body}`);
    return JSON.parse(body) as T;
  };
  const forward = (operation: string, body: string): Promise<Answer | 'cut'> =>
    operation === 'BatchWriteItem' ? writeWithFault(store.url, body, local.fault) : call(store.url, operation, body);
  const relay = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    const operation = String(request.headers['x-amz-target']).split('.')[1];
    const nowMs = Date.now() + local.clockOffsetMs;
    const signedAt = String(request.headers['x-amz-date']).replace(/(....)(..)(..T..)(..)/, '$1-$2-$3:$4:');
    const isSkewed = Math.abs(Date.parse(signedAt) - nowMs) > 300_000;
    response.setHeader('date', new Date(nowMs).toUTCString());
    const answer = await text(request)
      .then((body) =>
        isSkewed ? refusal(400, 'InvalidSignatureException', 'Bad signing time') : forward(operation, body),
      )
      .catch(() => 'cut' as const);
    if (answer === 'cut') response.destroy();
    else response.writeHead(answer.status, { 'content-type': 'application/x-amz-json-1.0' }).end(answer.body);
  };
  const proxy = await serveOnLoopback(createServer((request, response) => void relay(request, response)));

  const local: LocalDynamoDb = {
    url: proxy.url,
    env: { ...dummyAwsEnv, AWS_ENDPOINT_URL_DYNAMODB: proxy.url },
    fault: () => [],
    clockOffsetMs: 0,
    async createTable(TableName, keyNames = ['id']) {
      await ask('CreateTable', {
        TableName,
        BillingMode: 'PAY_PER_REQUEST',
        AttributeDefinitions: keyNames.map((AttributeName) => ({ AttributeName, AttributeType: 'S' })),
        KeySchema: keyNames.map((AttributeName, at) => ({ AttributeName, KeyType: at === 0 ? 'HASH' : 'RANGE' })),
      });
      const status = async (): Promise<string> =>
        (await ask<{ Table: { TableStatus: string } }>('DescribeTable', { TableName })).Table.TableStatus;
      await eventually(async () => (await status()) === 'ACTIVE', { intervalMs: 5 });
    },
    async *scan(TableName) {
      let page: { Items: TypedItem[]; LastEvaluatedKey?: TypedItem } | undefined;
      do {
        page = await ask<NonNullable<typeof page>>('Scan', { TableName, ExclusiveStartKey: page?.LastEvaluatedKey });
        yield* page.Items;
      } while (page.LastEvaluatedKey);
    },
    async stop() {
      await proxy.stop();
      await store.stop();
    },
  };
  return local;
}
