import { AccessError, isObject, messageOf, UnavailableError } from '@tideline/commons';
import type { BearerToken } from './token-cache';

const TIMEOUT_MS = 5_000;
const MAX_RESPONSE_BYTES = 256 * 1024;
/** The life that is assumed for a token whose issuer states none. */
const ASSUMED_LIFE_S = 60;

export interface OAuthClient {
  tokenUrl: URL;
  id: string;
  secret: string;
  scope: string | undefined;
}

/** Asks for a token with OAuth's client-credentials grant (RFC 6749, section 4.4). */
export async function fetchClientToken(client: OAuthClient): Promise<BearerToken> {
  const endpoint = `The token endpoint ${client.tokenUrl.origin}${client.tokenUrl.pathname}`;
  const askedAtMs = Date.now();
  const { status, body } = await post(client).catch((error: Error) => {
    throw new UnavailableError(`${endpoint} cannot be reached: ${messageOf(error.cause ?? error)}`);
  });
  if (status >= 500 || status === 408 || status === 429) throw new UnavailableError(`${endpoint} returned ${status}`);
  if (status !== 200 || typeof body.access_token !== 'string') {
    const reason = typeof body.error === 'string' ? `, ${body.error.slice(0, 100)}` : '';
    throw new AccessError(
      `${endpoint} gave no token (${status}${reason}). Check KAFKA_OAUTH_TOKEN_URL, KAFKA_OAUTH_SCOPE, and the ` +
        "client's id and secret in KAFKA_USERNAME and KAFKA_PASSWORD",
    );
  }
  return { value: body.access_token, expiresAtMs: askedAtMs + 1000 * (Number(body.expires_in) || ASSUMED_LIFE_S) };
}

async function post({
  tokenUrl,
  id,
  secret,
  scope,
}: OAuthClient): Promise<{ status: number; body: Record<string, unknown> }> {
  const credentials = Buffer.from(`${encodeURIComponent(id)}:${encodeURIComponent(secret)}`).toString('base64');
  const response = await fetch(tokenUrl, {
    method: 'POST',
    headers: { authorization: `Basic ${credentials}`, accept: 'application/json' },
    body: new URLSearchParams({ grant_type: 'client_credentials', ...(scope && { scope }) }),
    // The secret goes to the configured address and to no other.
    redirect: 'manual',
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    if ((bytes += chunk.length) > MAX_RESPONSE_BYTES)
      throw new Error(`its response is over ${MAX_RESPONSE_BYTES} bytes`);
    chunks.push(chunk);
  }
  return { status: response.status, body: parseObject(Buffer.concat(chunks).toString()) };
}

function parseObject(text: string): Record<string, unknown> {
  try {
    const parsed: unknown = JSON.parse(text);
    return isObject(parsed) ? parsed : {};
  } catch {
    return {};
  }
}
