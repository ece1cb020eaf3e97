import { fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { dummyAwsEnv } from '@tideline/testing';

export interface Usage {
  seconds: number;
  cpuSeconds: number;
  peakMb: number;
}

/** Runs a Node program against a server that only acknowledges, and checks that exactly `items` reached it. */
export async function measure(items: number, nodeArguments: string[]): Promise<Usage> {
  const server = fork(join(__dirname, 'acknowledge.mjs'), { execArgv: [] });
  try {
    const [port] = await once(server, 'message');
    const startedMs = performance.now();
    const child = spawn(process.execPath, ['--import', join(__dirname, 'report-usage.mjs'), ...nodeArguments], {
      env: { ...dummyAwsEnv, AWS_ENDPOINT_URL: `http://127.0.0.1:${port}` },
      stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
    });
    const [, , errors, report] = child.stdio as Readable[];
    const [[code], stderr, usageJson] = await Promise.all([once(child, 'exit'), text(errors), text(report)]);
    const seconds = (performance.now() - startedMs) / 1000;
    if (code !== 0) throw new Error(`${nodeArguments.join(' ')} failed:\n${stderr}`);
    server.send('count');
    const [received] = await once(server, 'message');
    if (received !== items) throw new Error(`The server received ${received} items, not ${items}.`);
    const usage = JSON.parse(usageJson) as NodeJS.ResourceUsage;
    return { seconds, cpuSeconds: (usage.userCPUTime + usage.systemCPUTime) / 1e6, peakMb: usage.maxRSS / 1000 };
  } finally {
    server.kill();
  }
}
