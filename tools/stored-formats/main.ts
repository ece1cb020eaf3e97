// `npm run stored-formats`: has the built command fill a data folder, and keeps it under the package's version.
import { equal } from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { brotliCompressSync, constants } from 'node:zlib';
import { openEmbeddedDatabase } from '@tideline/commons';
import type { TestTenant, TidelineProcess } from '@tideline/testing';
import { version } from '../../package.json';
import {
  databaseOf,
  FIXTURES,
  newTenant,
  sendRound,
  sendSettledRounds,
  starterAt,
  UNDER_WAY,
  untilReceived,
} from './scenario';

async function fill(tenant: TestTenant): Promise<void> {
  const start = starterAt(tenant, 2);
  const up = await start('up');
  await sendSettledRounds(tenant);
  await stop(up);

  // The services run one at a time, so that what they write stays unread on the topics.
  const ingestion = await start('ingestion-daas');
  await sendRound(tenant, UNDER_WAY);
  await stop(ingestion);
  await stopAfter(await start('aggregator'), UNDER_WAY.cpu.length + UNDER_WAY.prices.length);
  await stopAfter(await start('taxi-analytics'), UNDER_WAY.trips.length);
}

async function stopAfter(service: TidelineProcess, records: number): Promise<void> {
  await untilReceived(service, records);
  await stop(service);
}

async function stop(service: TidelineProcess): Promise<void> {
  const { code, stderr } = await service.stop();
  equal(code, 0, stderr);
}

/** Returns the database without its free pages. */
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
