// The baseline for `publish`: the SDK alone, with items of the same shape. It makes no records and writes no files.
import { BatchWriteItemCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';

const [count, concurrency] = process.argv.slice(2).map(Number);
const client = new DynamoDBClient({});
let next = 0;

function put() {
  const index = next++;
  const id = { S: `0abcdef-1-${index}` };
  return {
    PutRequest: { Item: { id, part: { S: 'part-000000.ndjson' }, offset: { N: `${index}` }, size: { N: '1000' } } },
  };
}

async function work() {
  while (next < count) {
    const records = Array.from({ length: Math.min(25, count - next) }, put);
    await client.send(new BatchWriteItemCommand({ RequestItems: { records } }));
  }
}

await Promise.all(Array.from({ length: concurrency }, work));
client.destroy();
