import { AccessError } from '@tideline/commons';
import Encoder from 'kafkajs/src/protocol/encoder.js';
import type { BearerSettings } from './sasl-settings';

const SEPARATOR = '\x01';
/** kafkajs logs in again this long before the session ends. Its own 10 s would do so at every request of a short one. */
const RENEW_BEFORE_MS = 2_000;

interface Exchange {
  request: { encode(): Promise<Buffer> };
  response: { decode(bytes: Buffer): Promise<Buffer>; parse(bytes: Buffer): Promise<string> };
}

/**
 * Returns kafkajs's connection options for OAUTHBEARER (RFC 7628). Its own login does not read the broker's reply, and
 * so takes a refused token for a broken connection. `onFailure` must close the connection, which is left in mid-login.
 */
export function bearerLogin({ mechanism, token, extensions, advice }: BearerSettings, onFailure: () => void): object {
  const logIn = async (send: (exchange: Exchange) => Promise<string>): Promise<void> => {
    const pairs = Object.entries({ auth: `Bearer ${await token()}`, ...extensions }).map((pair) => pair.join('='));
    const message = Buffer.from(['n,,', ...pairs, '', ''].join(SEPARATOR));
    const reply = await send({
      request: { encode: async () => new Encoder().writeInt32(message.length).writeBuffer(message).buffer },
      response: { decode: async (bytes) => bytes, parse: async (bytes) => bytes.toString('utf8', 4) },
    });
    if (reply.includes('"status"')) throw new AccessError(`Kafka refuses the token: ${reply.slice(0, 200)}. ${advice}`);
  };
  const authenticationProvider = ({
    saslAuthenticate,
  }: {
    saslAuthenticate(exchange: Exchange): Promise<string>;
  }): object => ({
    authenticate: () =>
      logIn(saslAuthenticate).catch((error: unknown) => {
        onFailure();
        throw error;
      }),
  });
  return { sasl: { mechanism, authenticationProvider }, reauthenticationThreshold: RENEW_BEFORE_MS };
}
