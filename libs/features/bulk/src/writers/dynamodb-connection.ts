import type { Readable } from 'node:stream';
import { DescribeTableCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { InputError, isObject, retry, UnavailableError } from '@tideline/commons';
import { type AwsError, clientSettings, explainAwsError } from '../aws';
import { ItemError } from '../publisher/batch-writer';

type Request = Parameters<DynamoDBClient['config']['requestHandler']['handle']>[0];
type Signer = Awaited<ReturnType<DynamoDBClient['config']['signer']>>;

/** Items in DynamoDB's typed JSON, by table. */
export type Unprocessed = Record<string, { PutRequest: { Item: Record<string, unknown> } }[]>;

const ITEM_FAULTS = ['ValidationException', 'ItemCollectionSizeLimitExceededException'];
/** AWS rejects a signature whose time is five minutes off. The SDK takes this much as the reason for a rejection. */
const SKEWED_MS = 240_000;

function readAll(body: Readable): Promise<string> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    body.on('data', (chunk: Buffer) => chunks.push(chunk)).on('error', reject);
    body.on('end', () => resolve(Buffer.concat(chunks).toString()));
  });
}

function isUnprocessed(value: unknown): value is Unprocessed {
  const isPut = (put: unknown): boolean => isObject(put) && isObject(put.PutRequest) && isObject(put.PutRequest.Item);
  return isObject(value) && Object.values(value).every((puts) => Array.isArray(puts) && puts.every(isPut));
}

/** Returns the unprocessed items. For any other response it throws an error of the shape that the SDK gives its own. */
function parseAnswer($metadata: NonNullable<AwsError['$metadata']>, text: string): Unprocessed {
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch {
    parsed = undefined;
  }
  const answer = isObject(parsed) ? parsed : { __type: 'UnreadableAnswer' };
  const unprocessed = answer.UnprocessedItems ?? {};
  if ($metadata.httpStatusCode === 200 && answer.__type === undefined && isUnprocessed(unprocessed)) return unprocessed;
  const error = new Error(String(answer.message ?? answer.Message ?? `status ${$metadata.httpStatusCode}`));
  throw Object.assign(error, { name: String(answer.__type ?? 'UnreadableAnswer').replace(/.*#/, ''), $metadata });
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
    let authorization = '';
    try {
      const signingDate = new Date(Date.now() + systemClockOffset);
      const request = await this.signer.sign({ ...this.template, headers, body }, { signingDate });
      authorization = request.headers.authorization;
      const { response } = await requestHandler.handle(request, {});
      const clockSkewCorrected = this.followClock(response.headers, systemClockOffset);
      return parseAnswer({ httpStatusCode: response.statusCode, clockSkewCorrected }, await readAll(response.body));
    } catch (error) {
      const { name, message } = error as AwsError;
      if (ITEM_FAULTS.includes(name)) throw new ItemError(`DynamoDB refused it: ${message}`);
      if (name.startsWith('ExpiredToken')) this.forgetCredentials(authorization, error as AwsError);
      throw explainAwsError(`DynamoDB table ${this.table}`, error);
    }
  }

  close(): void {
    this.client.destroy();
  }

  /** Signs later calls by the server's clock, as the SDK does. Returns true if this call's time was far off. */
  private followClock({ date, age }: Record<string, string | undefined>, usedOffsetMs: number): true | undefined {
    const offsetMs = Date.parse(date ?? '') - Date.now();
    // A response with an Age comes from a cache, so its date is not the server's present time.
    if (Number.isNaN(offsetMs) || age !== undefined) return undefined;
    this.client.config.systemClockOffset = offsetMs;
    return Math.abs(offsetMs - usedOffsetMs) >= SKEWED_MS || undefined;
  }

  /** Makes the SDK fetch new credentials, if their source allows that, and then marks the error as worth a retry. */
  private forgetCredentials(authorization: string, { $metadata }: AwsError): void {
    const credentials = this.client.config.credentials as { invalidate?(rejected: { accessKeyId?: string }): void };
    if (!credentials.invalidate || !$metadata) return;
    credentials.invalidate({ accessKeyId: /Credential=([^/]+)/.exec(authorization)?.[1] });
    $metadata.credentialsInvalidated = true;
  }
}
