// `npm run stored-formats`: has the built command fill a data folder, and keeps it under the package's version.
import { equal, ok } from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { brotliCompressSync, constants } from 'node:zlib';
import { openEmbeddedDatabase } from '@tideline/commons';
import { cpuEvent, eventually, type TestTenant, type TidelineProcess } from '@tideline/testing';
import { version } from '../../package.json';
import {
  BASE_MS,
  BROKEN,
  databaseOf,
  drained,
  FIXTURES,
  MINUTE_MS,
  newTenant,
  ON_TIME,
  postWithKey,
  ROWS,
  sendRound,
  starterAt,
  TOO_LATE,
  UNDER_WAY,
} from './scenario';

async function fill(tenant: TestTenant): Promise<void> {
  const start = starterAt(tenant, 2);
  const up = await start('up');
  equal(await postWithKey(tenant, '/v1/pipelines/cpu/events', [BROKEN, cpuEvent(ON_TIME.cpu[0])]), 202);
  equal(await postWithKey(tenant, '/kept/stream_ingest', { table_name: 'readings', data: ROWS }), 202);
  await sendRound(tenant, { ...ON_TIME, cpu: ON_TIME.cpu.slice(1) });
  // An empty partition holds the watermark back for some seconds.
  await eventually(async () => {
    const stats = Object.values(await drained(tenant, ON_TIME));
    return stats.every(({ watermark }) => Date.parse(String(watermark)) >= BASE_MS + 10 * MINUTE_MS);
  });
  await sendRound(tenant, TOO_LATE);
  for (const [name, { corrected }] of Object.entries(await drained(tenant, ON_TIME, TOO_LATE))) {
    ok(Number(corrected) > 0, `${name} has no correction`);
  }
  await eventually(
    async () => (await tenant.query<{ items: { status: string }[] }>('/v1/alerts')).items[0]?.status === 'succeeded',
  );
  await stop(up);

  // One service at a time, so that nothing reads what these two write.
  const ingestion = await start('ingestion-daas');
  await sendRound(tenant, UNDER_WAY);
  await stop(ingestion);
  await stopAfter(await start('aggregator'), UNDER_WAY.cpu.length + UNDER_WAY.prices.length);
  await stopAfter(await start('taxi-analytics'), UNDER_WAY.trips.length);
}

async function stopAfter(service: TidelineProcess, records: number): Promise<void> {
  await eventually(async () => {
    const metrics = await (await fetch(`${await service.url('ops')}/metrics`)).text();
    const counts = [...metrics.matchAll(/^tideline_events_received_total\{.*\} (\d+)/gm)];
    return counts.reduce((sum, [, count]) => sum + Number(count), 0) >= records;
  });
  await stop(service);
}

async function stop(service: TidelineProcess): Promise<void> {
  const { code, stderr } = await service.stop();
  equal(code, 0, stderr);
}

/** The database without its free pages. */
async function compacted(tenant: TestTenant): Promise<Buffer> {
  const copy = join(tenant.folder, 'copy.mdb');
  const { root, release } = await openEmbeddedDatabase(dirname(databaseOf(tenant)));
  await root.backup(copy, true).finally(release);
  return readFileSync(copy);
}

async function main(): Promise<void> {
  const tenant = await newTenant();
  try {
    await fill(tenant);
    const packed = brotliCompressSync(await compacted(tenant), { params: { [constants.BROTLI_PARAM_LGWIN]: 24 } });
    const path = join(FIXTURES, `${version}.mdb.br`);
    mkdirSync(FIXTURES, { recursive: true });
    writeFileSync(path, packed);
    console.log(`Wrote ${path}, ${Math.round(packed.length / 1000)} kB`);
  } finally {
    await tenant.destroy();
  }
}

void main();
