import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { parseConfig } from '@tideline/config';
import { temporaryFolders } from '@tideline/testing';
import type { SchemaElement } from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { textOf } from '../batches';
import type { ReadOptions } from '../options';
import { readEvents } from '../read-events';
import { bufferSource, fileSource, type Source } from '../source';
import { codecs } from './codecs';

const { cpu } = parseConfig({ pipelines: { cpu: { fields: { deviceId: { from: 'device.id' } } } } }).pipelines;
const START_MS = Date.UTC(2024, 2, 5);
const ROWS = Array.from({ length: 5000 }, (_, index) => index);

function parquet(options: Partial<Parameters<typeof parquetWriteBuffer>[0]> = {}, isAdjustedToUTC = true): Buffer {
  const schema: SchemaElement[] = [
    { name: 'root', num_children: 3 },
    { name: 'device', repetition_type: 'OPTIONAL', num_children: 1 },
    { name: 'id', type: 'BYTE_ARRAY', converted_type: 'UTF8', repetition_type: 'OPTIONAL' },
    {
      name: 'Timestamp',
      type: 'INT64',
      repetition_type: 'REQUIRED',
      logical_type: { type: 'TIMESTAMP', unit: 'MICROS', isAdjustedToUTC },
    },
    { name: 'cpu_usage', type: 'DOUBLE', repetition_type: 'OPTIONAL' },
  ];
  const columnData = [
    { name: 'device', data: ROWS.map((row) => (row === 7 ? null : { id: `d${row % 3}` })) },
    { name: 'Timestamp', data: ROWS.map((row) => BigInt(START_MS + row) * 1000n + 999n) },
    { name: 'cpu_usage', data: ROWS.map((row) => (row % 10 === 9 ? null : row / 4)) },
  ];
  return Buffer.from(parquetWriteBuffer({ columnData, schema, rowGroupSize: 3000, pageSize: 4096, ...options }));
}

const EXPECTED = ROWS.map((row) => ({
  deviceId: row === 7 ? undefined : `d${row % 3}`,
  timestamp: new Date(START_MS + row).toISOString(),
  cpuUsage: row % 10 === 9 ? undefined : row / 4,
}));

async function read(source: Source, options?: ReadOptions): Promise<unknown[]> {
  const records: unknown[] = [];
  for await (const batch of readEvents(source, cpu, options)) {
    batch.lines.forEach((row, index) => (records[row - 1] = JSON.parse(textOf(batch.json(index)))));
  }
  return records;
}

describe('Parquet', () => {
  const folder = temporaryFolders();
  const saved = (bytes: Buffer): Source => {
    const path = join(folder(), 'events');
    writeFileSync(path, bytes);
    return fileSource(path);
  };

  it.each(['UNCOMPRESSED', 'SNAPPY', 'GZIP', 'BROTLI'] as const)(
    'is read across pages and groups: %s',
    async (codec) => {
      const compressors = {
        GZIP: (bytes: Uint8Array) => gzipSync(bytes),
        BROTLI: (bytes: Uint8Array) => brotliCompressSync(bytes),
      };
      expect(await read(saved(parquet({ codec, compressors })))).toEqual(EXPECTED);
    },
  );

  it('may have an empty page, which LZ4 writes as one zero byte', () => {
    expect(codecs.LZ4_RAW?.(Uint8Array.of(0), 0)).toHaveLength(0);
  });

  it('is read from a pipe, and from gzip', async () => {
    expect(await read(bufferSource('a pipe', parquet()))).toEqual(EXPECTED);
    expect(await read(saved(gzipSync(parquet())))).toEqual(EXPECTED);
  });

  it("leaves a wall clock's time without a zone, for the pipeline to supply", async () => {
    expect((await read(saved(parquet({}, false))))[0]).toMatchObject({ timestamp: '2024-03-05T00:00:00.000' });
  });

  it('is refused when cut short, damaged, or sent as a request', async () => {
    await expect(read(saved(parquet().subarray(0, 9000)))).rejects.toThrow('may have been cut short');
    await expect(read(saved(parquet().fill(0xff, 5, 400)))).rejects.toThrow('the Parquet file cannot be read');
    await expect(read(bufferSource('the body', parquet()), { request: true })).rejects.toThrow('from files only');
  });
});
