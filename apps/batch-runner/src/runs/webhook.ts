import { createHmac } from 'node:crypto';
import { InputError, messageOf } from '@tideline/commons';
import type { WebhookSettings } from '@tideline/config';
import { RestClient } from '@tideline/rest-client';
import { secretFrom } from '../tasks/secrets';

const MIN_SECRET_BYTES = 16;
const BASE64_PREFIX = 'whsec_';

/** Posts to one receiver. Calls are signed as the Standard Webhooks specification says, unless the settings opt out. */
export class Webhook {
  private readonly client: RestClient;
  private readonly key: Buffer | null;

  constructor(name: string, settings: WebhookSettings, env: NodeJS.ProcessEnv) {
    const { url, format, headersEnv = {}, secretEnv, timeout, sign = format !== 'alertmanager' } = settings;
    this.key = sign ? signingKey(env, secretEnv, `webhooks.${name}.secretEnv`) : null;
    const headers = Object.entries(headersEnv).map(([header, variable]) => [
      header,
      secretFrom(env, variable, `webhooks.${name}.headersEnv.${header}`),
    ]);
    try {
      this.client = new RestClient({
        url: format === 'alertmanager' ? alertsRouteOf(url) : url,
        headers: Object.fromEntries(headers),
        timeoutMs: timeout,
        // The run retries: its attempts outlive the process, and each is signed anew.
        retries: 0,
      });
    } catch (error) {
      throw new InputError(`webhooks.${name}: ${messageOf(error)}`, { cause: error });
    }
  }

  /** Every attempt has the same `id`, by which the receiver knows a repeat. */
  async send(id: string, body: string, signal: AbortSignal): Promise<void> {
    const timestamp = String(Math.floor(Date.now() / 1000));
    const headers: Record<string, string> = { 'webhook-id': id, 'webhook-timestamp': timestamp };
    if (this.key) {
      const signature = createHmac('sha256', this.key).update(`${id}.${timestamp}.${body}`).digest('base64');
      headers['webhook-signature'] = `v1,${signature}`;
    }
    await this.client.text({ body, headers, signal });
  }

  close(): void {
    this.client.close();
  }
}

function signingKey(env: NodeJS.ProcessEnv, variable: string, setting: string): Buffer {
  const secret = secretFrom(env, variable, setting, '; with `sign: false` the webhook needs no secret');
  const key = secret.startsWith(BASE64_PREFIX)
    ? Buffer.from(secret.slice(BASE64_PREFIX.length), 'base64')
    : Buffer.from(secret);
  if (key.length >= MIN_SECRET_BYTES) return key;
  throw new InputError(`${setting}: the secret in ${variable} needs at least ${MIN_SECRET_BYTES} bytes`);
}

/** The address may have a path prefix, or name the route already. */
function alertsRouteOf(address: string): string {
  const url = new URL(address);
  url.pathname = url.pathname.replace(/(\/api\/v2\/alerts)?\/*$/, '/api/v2/alerts');
  return url.href;
}
