import { randomInt } from 'node:crypto';
import { connect } from 'node:net';

export function isListening(host: string, port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect({ host, port, timeout: 2000 });
    const settle = (listening: boolean) => () => {
      socket.destroy();
      resolve(listening);
    };
    socket.on('connect', settle(true)).on('error', settle(false)).on('timeout', settle(false));
  });
}

const handedOut = new Set<number>();

/**
 * Ports for a server that will be restarted. They lie below the kernel's range for outgoing connections,
 * so that no client takes one while the server is down.
 */
export async function reservePorts(count: number): Promise<number[]> {
  const ports: number[] = [];
  for (let attempt = 0; ports.length < count; attempt++) {
    if (attempt === 1000) throw new Error('No free port was found between 20000 and 32000.');
    const port = randomInt(20_000, 32_000);
    if (handedOut.has(port)) continue;
    handedOut.add(port);
    if (!(await isListening('127.0.0.1', port))) ports.push(port);
  }
  return ports;
}
