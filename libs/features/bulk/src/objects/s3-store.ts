import { GetObjectCommand, HeadObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { retry, type RetryPolicy } from '@tideline/commons';
import { type AwsError, clientSettings, explainAwsError } from '../aws';
import { checkedName, type ObjectStore } from './object-store';

const RETRY: RetryPolicy = { attempts: 10, firstDelayMs: 100, maxDelayMs: 5000 };

function nullIfMissing(error: AwsError): null {
  if (error.name === 'NoSuchKey' || error.name === 'NotFound') return null;
  throw error;
}

export class S3Store implements ObjectStore {
  private readonly client: S3Client;

  /** `prefix` is empty or ends with a slash. */
  constructor(
    private readonly bucket: string,
    private readonly prefix: string,
    env: NodeJS.ProcessEnv = process.env,
  ) {
    // Servers that imitate S3 rarely have a host name for each bucket.
    const forcePathStyle = Boolean(env.AWS_ENDPOINT_URL_S3 ?? env.AWS_ENDPOINT_URL);
    this.client = new S3Client({ ...clientSettings(32), forcePathStyle });
  }

  async put(name: string, body: string | Uint8Array, contentType?: string): Promise<void> {
    const input = { ...this.addressOf(name), Body: body, ContentType: contentType };
    await this.call(name, () => this.client.send(new PutObjectCommand(input)));
  }

  async get(name: string): Promise<Buffer | null> {
    const input = this.addressOf(name);
    return this.call(name, async () => {
      const answer = await this.client.send(new GetObjectCommand(input)).catch(nullIfMissing);
      return answer?.Body ? Buffer.from(await answer.Body.transformToByteArray()) : null;
    });
  }

  async has(name: string): Promise<boolean> {
    const input = this.addressOf(name);
    return (await this.call(name, () => this.client.send(new HeadObjectCommand(input)).catch(nullIfMissing))) !== null;
  }

  urlOf(name: string): string {
    return `s3://${this.bucket}/${this.addressOf(name).Key}`;
  }

  /** S3 keeps nothing of a single upload that was cut short. */
  async sweep(): Promise<void> {}

  close(): void {
    this.client.destroy();
  }

  private addressOf(name: string): { Bucket: string; Key: string } {
    return { Bucket: this.bucket, Key: this.prefix + checkedName(name) };
  }

  private call<T>(name: string, request: () => Promise<T>): Promise<T> {
    return retry(() => request().catch((error) => Promise.reject(explainAwsError(this.urlOf(name), error))), RETRY);
  }
}
