import { ItemError, type Prepared } from '../publisher/batch-writer';
import { DynamoDbConnection } from './dynamodb-connection';
import { attributeJson, attributesJson, leastStoredBytes } from './dynamodb-json';
import type { Item, ItemStore } from './item-store';

const MAX_ITEM_BYTES = 400 * 1024;
/** The size limits of the partition key and of the sort key. */
const MAX_KEY_BYTES = [2048, 1024];

interface Put extends Prepared {
  json: string;
}

export class DynamoDbStore implements ItemStore {
  readonly maxBatchItems = 25;
  /** Of the 16 MB that a request may have, a little is left for what surrounds the items. */
  readonly maxBatchBytes = 16_000_000 - 4096;

  private constructor(private readonly connection: DynamoDbConnection) {}

  static async open(table: string, maxInFlight: number): Promise<DynamoDbStore> {
    return new DynamoDbStore(await DynamoDbConnection.open(table, maxInFlight));
  }

  prepare(item: Item): Put {
    const json = `{"PutRequest":{"Item":${attributesJson(item)}}}`;
    const bytes = Buffer.byteLength(json);
    if (bytes > MAX_ITEM_BYTES && leastStoredBytes(item) > MAX_ITEM_BYTES) {
      throw new ItemError(`its size of ${leastStoredBytes(item)} bytes is over DynamoDB's limit of 400 kB`);
    }
    let key = '';
    this.connection.keyNames.forEach((name, position) => {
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
    const { table, keyNames } = this.connection;
    const body = `{"RequestItems":{${JSON.stringify(table)}:[${batch.map(({ json }) => json).join()}]}}`;
    const unprocessed = Object.values(await this.connection.batchWrite(body))
      .flat()
      .map(({ PutRequest }) => keyNames.map((name) => JSON.stringify(PutRequest.Item[name])).join(''));
    // DynamoDB may spell a number in a key its own way. Then the whole batch goes again, which loses nothing.
    const recognized = unprocessed.every((key) => batch.some((put) => put.key === key));
    return recognized ? unprocessed : batch.map(({ key }) => key);
  }

  async close(): Promise<void> {
    this.connection.close();
  }
}
