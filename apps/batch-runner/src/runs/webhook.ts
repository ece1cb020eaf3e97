import { createHmac } from 'node:crypto';
import { InputError } from '@tideline/commons';
import type { WebhookSettings } from '@tideline/config';
import { RestClient } from '@tideline/rest-client';
import { secretFrom } from '../tasks/secrets';

const MIN_SECRET_BYTES = 16;
const BASE64_PREFIX = 'whsec_';

/** Posts notices, signed as the Standard Webhooks specification says. */
export class Webhook {
  private readonly client: RestClient;
  private readonly key: Buffer;

  constructor(name: string, { url, secretEnv, timeout }: WebhookSettings, env: NodeJS.ProcessEnv) {
    const setting = `webhooks.${name}.secretEnv`;
    const secret = secretFrom(env, secretEnv, setting);
    this.key = secret.startsWith(BASE64_PREFIX)
      ? Buffer.from(secret.slice(BASE64_PREFIX.length), 'base64')
      : Buffer.from(secret);
    if (this.key.length < MIN_SECRET_BYTES) {
      throw new InputError(`${setting}: the secret in ${secretEnv} needs at least ${MIN_SECRET_BYTES} bytes`);
    }
    // The run retries: its attempts outlive the process, and each is signed anew.
    this.client = new RestClient({ url, timeoutMs: timeout, retries: 0 });
  }

  /** Every attempt has the same `id`, by which the receiver knows a repeat. */
  async send(id: string, body: string, signal: AbortSignal): Promise<void> {
    const timestamp = String(Math.floor(Date.now() / 1000));
    const signature = createHmac('sha256', this.key).update(`${id}.${timestamp}.${body}`).digest('base64');
    const headers = { 'webhook-id': id, 'webhook-timestamp': timestamp, 'webhook-signature': `v1,${signature}` };
    await this.client.text({ body, headers, signal });
  }

  close(): void {
    this.client.close();
  }
}
