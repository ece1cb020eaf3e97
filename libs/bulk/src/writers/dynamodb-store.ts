import {
  type AttributeValue,
  BatchWriteItemCommand,
  type BatchWriteItemCommandInput,
  DescribeTableCommand,
  DynamoDBClient,
} from '@aws-sdk/client-dynamodb';
import { InputError, retry } from '@tideline/commons';
import { type AwsError, clientSettings, explainAwsError } from '../aws';
import { ItemError, type Prepared } from '../publisher/batch-writer';
import { attributeJson, attributesJson, leastStoredBytes } from './dynamodb-json';
import type { Item, ItemStore } from './item-store';

const MAX_ITEM_BYTES = 400 * 1024;
/** Of the partition key, and of the sort key. */
const MAX_KEY_BYTES = [2048, 1024];
const ITEM_FAULTS = ['ValidationException', 'ItemCollectionSizeLimitExceededException'];

interface Put extends Prepared {
  json: string;
}

type SerializedInput = BatchWriteItemCommandInput & { body: string };

/**
 * The SDK finds the endpoint, signs, sends and reads the answer. Only the request's body is written here: the size of
 * each item must be known anyway, and the SDK's serializer would cost more than generating the records does.
 */
function createClient(maxInFlight: number): DynamoDBClient {
  const client = new DynamoDBClient({ ...clientSettings(maxInFlight), cacheMiddleware: true });
  client.middlewareStack.add(
    (next) => (call) => {
      if ('body' in call.input) Object.assign(call.request as object, { body: call.input.body });
      return next(call);
    },
    { step: 'build', priority: 'high' },
  );
  return client;
}

/** A key attribute of an answer, spelled as `attributeJson` spelled it. */
const answeredKeyJson = ({ S, N, B }: Partial<AttributeValue>): string =>
  N === undefined ? attributeJson(S ?? B) : `{"N":"${N}"}`;

export class DynamoDbStore implements ItemStore {
  readonly maxBatchItems = 25;
  /** Of the 16 MB that a request may have, a little is left for what surrounds the items. */
  readonly maxBatchBytes = 16_000_000 - 4096;

  private constructor(
    private readonly client: DynamoDBClient,
    private readonly table: string,
    private readonly keyNames: readonly string[],
  ) {}

  /** Learns the table's key. A role that may only write gets `id`. */
  static async open(table: string, maxInFlight: number): Promise<DynamoDbStore> {
    const client = createClient(maxInFlight);
    const describe = (): Promise<string[] | undefined> =>
      client.send(new DescribeTableCommand({ TableName: table })).then(
        ({ Table }) => Table?.KeySchema?.map(({ AttributeName }) => String(AttributeName)),
        (error: AwsError) => {
          if (/^(AccessDenied|UnknownOperation)/.test(error.name)) return undefined;
          if (error.name !== 'ResourceNotFoundException') throw explainAwsError(`DynamoDB table ${table}`, error);
          throw new InputError(`there is no DynamoDB table ${table}: create it, with the string key id`);
        },
      );
    const keyNames = await retry(describe, { attempts: 8, firstDelayMs: 100, maxDelayMs: 3000 });
    return new DynamoDbStore(client, table, keyNames ?? ['id']);
  }

  prepare(item: Item): Put {
    const json = `{"PutRequest":{"Item":${attributesJson(item)}}}`;
    const bytes = Buffer.byteLength(json);
    if (bytes > MAX_ITEM_BYTES && leastStoredBytes(item) > MAX_ITEM_BYTES) {
      throw new ItemError(`its size of ${leastStoredBytes(item)} bytes is over DynamoDB's limit of 400 kB`);
    }
    let key = '';
    this.keyNames.forEach((name, position) => {
      const value = item[name] ?? '';
      if (value === '') throw new ItemError(`its key attribute ${name} is missing or empty`);
      if (bytes > MAX_KEY_BYTES[position] && leastStoredBytes(value) > MAX_KEY_BYTES[position]) {
        throw new ItemError(`its key attribute ${name} is over DynamoDB's limit of ${MAX_KEY_BYTES[position]} bytes`);
      }
      key += attributeJson(value);
    });
    return { key, bytes, json };
  }

  async write(batch: readonly Put[]): Promise<string[]> {
    const body = `{"RequestItems":{${JSON.stringify(this.table)}:[${batch.map(({ json }) => json).join()}]}}`;
    const input: SerializedInput = { RequestItems: { [this.table]: [] }, body };
    const answer = await this.client.send(new BatchWriteItemCommand(input)).catch((error: AwsError) => {
      if (ITEM_FAULTS.includes(error.name)) throw new ItemError(`DynamoDB refused it: ${error.message}`);
      throw explainAwsError(`DynamoDB table ${this.table}`, error);
    });
    const unprocessed = Object.values(answer.UnprocessedItems ?? {})
      .flat()
      .map(({ PutRequest }) => this.keyNames.map((name) => answeredKeyJson(PutRequest?.Item?.[name] ?? {})).join(''));
    // DynamoDB may spell a number in a key its own way. Then the whole batch goes again, which loses nothing.
    const recognized = unprocessed.every((key) => batch.some((put) => put.key === key));
    return recognized ? unprocessed : batch.map(({ key }) => key);
  }

  async close(): Promise<void> {
    this.client.destroy();
  }
}
