import { once } from 'node:events';
import type { Server } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';
import { InputError, type Logger, messageOf } from '@tideline/commons';

export type ServerName = 'query' | 'ingestion' | 'ops';

/** A port, and the flag that would choose another. Zero is any free port. */
export interface Port {
  number: number;
  flag: string;
}

/** Resolves to the URL at which this machine reaches the server, which it also logs. */
export async function listen(
  server: Server,
  name: ServerName,
  host: string,
  port: Port,
  logger: Logger,
): Promise<string> {
  try {
    await once(server.listen(port.number, host), 'listening');
  } catch (error) {
    const isTaken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    const reason = isTaken ? `port ${port.number} is in use` : `cannot listen on ${host}: ${messageOf(error)}`;
    throw new InputError(`${reason}; choose another ${name} port with ${port.flag}`, { cause: error });
  }
  const reachable = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  const url = `http://${isIPv6(reachable) ? `[${reachable}]` : reachable}:${(server.address() as AddressInfo).port}`;
  logger.info({ server: name, host, url }, 'listening');
  return url;
}
