import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { dummyAwsEnv } from '@tideline/testing';
import { measureProgram, type ProgramUsage } from '../harness/program';

/** Runs a Node program against a server that only acknowledges, and checks that exactly `items` reached it. */
export async function measure(items: number, nodeArguments: string[]): Promise<ProgramUsage> {
  const server = fork(join(__dirname, 'acknowledge.mjs'), { execArgv: [] });
  const ended = once(server, 'exit');
  try {
    const [port] = await once(server, 'message');
    const env = { ...dummyAwsEnv, AWS_ENDPOINT_URL: `http://127.0.0.1:${port}` };
    const usage = await measureProgram(process.execPath, nodeArguments, { env });
    server.send('count');
    const [received] = await once(server, 'message');
    if (received !== items) throw new Error(`The server received ${received} items, not ${items}.`);
    return usage;
  } finally {
    server.kill();
    await ended;
  }
}
