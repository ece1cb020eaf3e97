import assert from 'node:assert/strict';
import {
  CPU_SHAPE,
  drainedStats,
  freePort,
  type OracleEvent,
  storedDifferences,
  TestTenant,
  type TenantOptions,
} from '@tideline/testing';

const BASE_MS = Date.UTC(2024, 0, 1);

/** Returns events of three devices, 20 s apart, from this many minutes after a fixed time in the past. */
export function readings(count: number, fromMinute = 0): OracleEvent[] {
  return Array.from({ length: count }, (_, index) => ({
    key: `device-${index % 3}`,
    timeMs: BASE_MS + fromMinute * 60_000 + index * 20_000,
    value: (index * 7) % 100,
  }));
}

/** The settings of a declared pipeline that works like `cpu`. Unlike a built-in one, it can be renamed. */
export const LIKE_CPU = {
  fields: { deviceId: 'string', timestamp: 'time', cpuUsage: 'number' },
  key: 'deviceId',
  time: 'timestamp',
  window: { size: '5m', slide: '1m' },
  aggregates: CPU_SHAPE.aggregates,
  partitions: 1,
};

/** Returns a tenant of which nothing has been migrated or started. */
export async function unstartedTenant(options: TenantOptions): Promise<TestTenant> {
  return new TestTenant(options, { query: await freePort(), ingestion: await freePort() });
}

/** Waits until these events are all processed, and compares the stored windows with their batch answer. */
export async function requireBatchAnswer(tenant: TestTenant, pipeline: string, events: OracleEvent[]): Promise<void> {
  assert.equal((await drainedStats(tenant, pipeline, events.length)).counted, events.length);
  assert.deepEqual(await storedDifferences(tenant, pipeline, events, CPU_SHAPE), []);
}

/** Runs `migrate`, `up` or a service, which must end with a failure, and returns what it printed. */
export async function refusalOf(tenant: TestTenant, what: string): Promise<string> {
  const { code, stderr } = await (what === 'migrate' ? tenant.run([what]) : tenant.start(what).finish());
  assert.equal(code, 1, stderr);
  return stderr;
}
