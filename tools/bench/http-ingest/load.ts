import { randomUUID } from 'node:crypto';
import { Agent, request } from 'node:http';
import { json } from 'node:stream/consumers';
import { mapConcurrently } from '@tideline/commons';
import { cpuSeconds } from '../harness/usage';

const CONNECTIONS = 16;

export interface Rates {
  eventsPerSecond: number;
  eventsPerCpuSecond: number;
}

/** Posts `requests` bodies, each with an `Idempotency-Key`, and checks that all their events were accepted. */
export async function load(url: string, pid: number | undefined, bodies: Buffer[], requests: number): Promise<Rates> {
  const agent = new Agent({ keepAlive: true });
  const post = (body: Buffer): Promise<unknown> =>
    new Promise((resolve, reject) => {
      const headers = { 'content-type': 'application/x-ndjson', 'idempotency-key': randomUUID() };
      request(`${url}/v1/pipelines/cpu/events`, { method: 'POST', agent, headers }, (answer) => resolve(json(answer)))
        .on('error', reject)
        .end(body);
    });
  const [startedMs, cpuBefore] = [performance.now(), cpuSeconds(pid)];
  let events = 0;
  await mapConcurrently(Array.from({ length: requests }), CONNECTIONS, async (_, index) => {
    const answer = (await post(bodies[index % bodies.length])) as { accepted: number; rejected?: number };
    if (answer.rejected !== 0) throw new Error(`Not accepted: ${JSON.stringify(answer)}`);
    events += answer.accepted;
  }).finally(() => agent.destroy());
  return {
    eventsPerSecond: events / ((performance.now() - startedMs) / 1000),
    eventsPerCpuSecond: events / (cpuSeconds(pid) - cpuBefore),
  };
}
