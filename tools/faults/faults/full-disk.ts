import assert from 'node:assert/strict';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import {
  CPU_SHAPE,
  cpuEvent,
  drainedStats,
  freePort,
  type OracleEvent,
  storedDifferences,
  TestTenant,
} from '@tideline/testing';
import { until } from '../rig/patience';
import type { Fault } from '../rig/rig';
import { canMountSmallDisk, UpOnSmallDisk } from '../rig/small-disk';

const NOTES = { columns: { id: 'int', note: 'text' }, partitionKey: ['id'] };
/** The database first uses the pages that it has freed, so a few writes may still fit on a full disk. */
const MAX_WRITES = 200;

/** It has a tenant of its own, on the embedded back end. */
export const fullDisk: Fault = {
  name: 'fill the disk of an embedded tenant, and free it again',
  cause: (_rig, random) => survivesFullDisk(random),
};

/** Throws unless the log and the tables both name the full disk in a 503, and the windows end at the batch answer. */
export async function survivesFullDisk(random: () => number): Promise<void> {
  const ports = { query: await freePort(), ingestion: await freePort() };
  const tenant = new TestTenant({ backEnd: 'embedded', config: { tables: { notes: NOTES } } }, ports);
  const folder = join(tenant.folder, 'disk');
  mkdirSync(folder);
  assert.ok(canMountSmallDisk(folder), 'This fault needs Linux, and `unshare` with user namespaces');
  const up = new UpOnSmallDisk(tenant, folder);
  const sent: OracleEvent[] = [];
  const post = (path: string, body: object): Promise<Response> =>
    fetch(tenant.ingestionUrl + path, {
      method: 'POST',
      body: JSON.stringify(body),
      headers: { 'content-type': 'application/json' },
    });
  const postEvents = async (): Promise<Response> => {
    const events = Array.from({ length: 500 }, (_, index) => ({
      key: `device-${index % 10}`,
      timeMs:
        Date.UTC(2024, 0, 1) + (sent.length + index) * 500 - (random() < 0.1 ? Math.floor(random() * 1_200_000) : 0),
      value: Math.floor(random() * 100),
    }));
    const response = await post(
      '/v1/pipelines/cpu/events',
      events.map((event) => ({ ...cpuEvent(event), padding: 'x'.repeat(500) })),
    );
    if (response.ok) sent.push(...events);
    return response;
  };
  const postRows = (write: number): Promise<Response> => {
    const data = Array.from({ length: 50 }, (_, index) => ({ id: write * 50 + index, note: 'x'.repeat(10_000) }));
    return post(`/${tenant.name}/stream_ingest`, { table_name: 'notes', data });
  };
  const isOk = async (probe: string): Promise<boolean> => (await fetch(`${up.opsUrl}${probe}`)).ok;
  try {
    await until('it to be ready', () => isOk('/readyz'));
    for (let left = 2 + random() * 4; left > 0; left--) assert.equal((await postEvents()).status, 202);
    up.fill();
    for (const write of [postEvents, postRows]) await requireRefusal(write);
    assert.ok(await isOk('/healthz'), 'A full disk is no reason to fail liveness');
    up.free();
    for (const write of [postEvents, postRows]) assert.ok((await write(0)).ok, 'It should go on once there is room');
    assert.equal((await drainedStats(tenant, 'cpu', sent.length)).counted, sent.length);
    assert.deepEqual(await storedDifferences(tenant, 'cpu', sent, CPU_SHAPE), []);
    assert.equal(await up.stop(), 0);
  } catch (cause) {
    throw new Error(`${String(cause)}\nThe log of \`up\` ends: ${up.stderr.slice(-1500)}`, { cause });
  } finally {
    await up.stop();
    await tenant.destroy();
  }
}

async function requireRefusal(write: (count: number) => Promise<Response>): Promise<void> {
  for (let count = 0; count < MAX_WRITES; count++) {
    const response = await write(count);
    const text = await response.text();
    if (!response.ok) return assert.match(`${response.status} ${text}`, /^503 .*its disk is full/);
  }
  assert.fail('No write was refused');
}
