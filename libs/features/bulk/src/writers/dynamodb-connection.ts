import type { Readable } from 'node:stream';
import { DescribeTableCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { InputError, retry, UnavailableError } from '@tideline/commons';
import { type AwsError, clientSettings, explainAwsError } from '../aws';
import { ItemError } from '../publisher/batch-writer';

type Request = Parameters<DynamoDBClient['config']['requestHandler']['handle']>[0];
type Signer = Awaited<ReturnType<DynamoDBClient['config']['signer']>>;

/** Items in DynamoDB's typed JSON, by table. */
export type Unprocessed = Record<string, { PutRequest: { Item: Record<string, unknown> } }[]>;

const ITEM_FAULTS = ['ValidationException', 'ItemCollectionSizeLimitExceededException'];

function readAll(body: Readable): Promise<string> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    body.on('data', (chunk: Buffer) => chunks.push(chunk)).on('error', reject);
    body.on('end', () => resolve(Buffer.concat(chunks).toString()));
  });
}

/** Throws an error of the shape that the SDK gives its own. */
function parseAnswer(httpStatusCode: number, text: string): Unprocessed {
  let answer: { UnprocessedItems?: Unprocessed; __type?: string; message?: string; Message?: string };
  try {
    answer = { ...JSON.parse(text) };
  } catch {
    answer = { __type: 'UnreadableAnswer' };
  }
  if (httpStatusCode === 200 && answer.__type === undefined) return answer.UnprocessedItems ?? {};
  const error = new Error(answer.message ?? answer.Message ?? `status ${httpStatusCode}`);
  throw Object.assign(error, { name: answer.__type?.replace(/.*#/, '') ?? 'Error', $metadata: { httpStatusCode } });
}

/**
 * Writes to one table. A first, ordinary SDK call finds the endpoint. Each BatchWriteItem then uses the SDK's signer,
 * credentials and HTTP handler, but not its `send`. That method resolves the endpoint and the serialization again for
 * every call, which costs more than generating the records does.
 */
export class DynamoDbConnection {
  private constructor(
    private readonly client: DynamoDBClient,
    private readonly signer: Signer,
    private readonly template: Request,
    readonly table: string,
    /** The table's key attributes. A role that may not describe the table is assumed to use `id`. */
    readonly keyNames: readonly string[],
  ) {}

  static async open(table: string, maxSockets: number): Promise<DynamoDbConnection> {
    const client = new DynamoDBClient(clientSettings(maxSockets));
    let template: Request | undefined;
    client.middlewareStack.add(
      (next) => (call) => {
        template = structuredClone(call.request as Request);
        return next(call);
      },
      // The request is copied before it is signed, because a signed request carries the hash of its own body.
      { step: 'build', priority: 'low' },
    );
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
    if (!template) throw new UnavailableError(`DynamoDB table ${table}: the SDK made no request`);
    return new DynamoDbConnection(client, await client.config.signer(), template, table, keyNames ?? ['id']);
  }

  /** Throws `ItemError` if an item spoils the call, and `UnavailableError` if it may succeed later. */
  async batchWrite(json: string): Promise<Unprocessed> {
    const { requestHandler, systemClockOffset } = this.client.config;
    const body = Buffer.from(json);
    const headers = {
      ...this.template.headers,
      'x-amz-target': 'DynamoDB_20120810.BatchWriteItem',
      'content-length': String(body.length),
    };
    try {
      const signingDate = new Date(Date.now() + systemClockOffset);
      const request = await this.signer.sign({ ...this.template, headers, body }, { signingDate });
      const { response } = await requestHandler.handle(request, {});
      return parseAnswer(response.statusCode, await readAll(response.body));
    } catch (error) {
      const { name, message } = error as AwsError;
      if (ITEM_FAULTS.includes(name)) throw new ItemError(`DynamoDB refused it: ${message}`);
      throw explainAwsError(`DynamoDB table ${this.table}`, error);
    }
  }

  close(): void {
    this.client.destroy();
  }
}
