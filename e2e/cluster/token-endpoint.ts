import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

const encode = (part: object): string => Buffer.from(JSON.stringify(part)).toString('base64url');

/** An OAuth token endpoint on loopback. Its tokens are unsigned, which Kafka's built-in validator expects. */
export class TokenEndpoint {
  /** When each token that was issued expires. */
  readonly expiriesMs: number[] = [];
  isDown = false;
  private readonly server = createServer((request, response) => void this.serve(request, response));

  constructor(
    private readonly client: { username: string; password: string },
    private readonly lifeS: number,
  ) {}

  /** Returns its URL. */
  async listen(): Promise<string> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}/token`;
  }

  close(): void {
    this.server.close().closeAllConnections();
  }

  private async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const form = new URLSearchParams(await text(request));
    const { username, password } = this.client;
    const reply = (status: number, body: object): void => void response.writeHead(status).end(JSON.stringify(body));
    if (this.isDown) return reply(503, {});
    if (request.headers.authorization !== `Basic ${btoa(`${username}:${password}`)}`)
      return reply(401, { error: 'invalid_client' });
    if (form.get('grant_type') !== 'client_credentials') return reply(400, { error: 'unsupported_grant_type' });
    const nowS = Date.now() / 1000;
    this.expiriesMs.push((nowS + this.lifeS) * 1000);
    const claims = { sub: username, iat: nowS, exp: nowS + this.lifeS, scope: form.get('scope') ?? 'none' };
    reply(200, { access_token: `${encode({ alg: 'none' })}.${encode(claims)}.`, expires_in: this.lifeS });
  }
}
