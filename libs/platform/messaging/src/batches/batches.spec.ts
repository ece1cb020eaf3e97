import { gzipSync } from 'node:zlib';
import { compress as compressZstd } from '@bokuweb/zstd-wasm';
import { seededRandom } from '@tideline/commons';
import fc from 'fast-check';
import { compressFrameSync } from 'lz4-napi';
import { compressSync as compressSnappy } from 'snappy';
import type { RecordCursor } from '../records';
import { BatchCursor, type Batches, type Decompress } from './batch-cursor';
import { RecordBatchWriter } from './batch-writer';
import { loadDecompress, MAX_DECOMPRESSED_BYTES } from './compression';
import { cursorOver } from './cursor-over';
import * as format from './format';
import { joinBatches, withHeaders } from './join-batches';

let decompress: Decompress;
beforeAll(async () => (decompress = await loadDecompress()));

function unsealed(values: string[], key: Buffer | null = null): Buffer {
  const writer = new RecordBatchWriter();
  for (const value of values) writer.add(key, value);
  return writer.take()[0];
}

function sealed(batch: Buffer, baseOffset: number, attributes = 0, id = -1): Buffer {
  return format.sealBatch(batch, { attributes, timeMs: 7, baseOffset, producer: { id, epoch: 0, sequence: 0 } });
}

const data = (offset: number, producer: number, value: string, key: Buffer | null = null): Buffer =>
  sealed(unsealed([value], key), offset, format.TRANSACTIONAL_FLAG, producer);

const marker = (offset: number, producer: number, type: 'abort' | 'commit'): Buffer => {
  const batch = unsealed([''], Buffer.from([0, 0, 0, type === 'abort' ? 0 : 1]));
  return sealed(batch, offset, format.TRANSACTIONAL_FLAG | format.CONTROL_FLAG, producer);
};

function cursorOf(batches: Buffer[], more: Partial<Batches> = {}): BatchCursor {
  const bytes = Buffer.concat(batches);
  return new BatchCursor({ bytes, fromOffset: 0, nextOffset: format.offsetAfterAll(bytes, 0), decompress, ...more });
}

function valuesOf(cursor: RecordCursor): string[] {
  const values: string[] = [];
  while (cursor.next()) values.push(cursor.bytes.toString('utf8', cursor.valueStart, cursor.valueEnd));
  return values;
}

function xerial(plain: Buffer): Buffer {
  const blocks = [plain.subarray(0, 9), plain.subarray(9)].map((part) => compressSnappy(part));
  const framed = blocks.flatMap((block) => [Buffer.from(block.length.toString(16).padStart(8, '0'), 'hex'), block]);
  return Buffer.concat([Buffer.from('82534e41505059000000000100000001', 'hex'), ...framed]);
}

/** The frame with its header rewritten as a streaming writer's, which states a window and no size. */
function unsizedZstd(plain: Buffer): Buffer {
  const frame = Buffer.from(compressZstd(plain, 1));
  const single = (frame[4] >> 5) & 1;
  const blocksAt = 6 - single + [single, 2, 4, 8][frame[4] >> 6];
  return Buffer.concat([frame.subarray(0, 4), Buffer.from([0, 13 << 3]), frame.subarray(blocksAt)]);
}

const CODECS: [name: string, codec: number, compress: (plain: Buffer) => Uint8Array][] = [
  ['gzip', 1, (plain) => gzipSync(plain, { level: 1 })],
  ['snappy', 2, (plain) => compressSnappy(plain)],
  ['xerial snappy', 2, xerial],
  ['lz4', 3, (plain) => compressFrameSync(plain)],
  ['zstd', 4, (plain) => compressZstd(plain, 1)],
  ['zstd without a size', 4, unsizedZstd],
];

function compressed(batch: Buffer, baseOffset: number, [, codec, compress]: (typeof CODECS)[number]): Buffer {
  const records = compress(batch.subarray(format.HEADER_BYTES));
  return sealed(Buffer.concat([batch.subarray(0, format.HEADER_BYTES), records]), baseOffset, codec);
}

describe('writing and reading', () => {
  it('gives back any keys and values, in order', () => {
    const field = fc.oneof(
      fc.constant(null),
      fc.string({ unit: 'grapheme' }),
      fc.uint8Array({ maxLength: 100, size: 'max' }),
      fc.nat(20_000).map((bytes) => Buffer.alloc(bytes, bytes)),
    );
    const property = fc.property(fc.array(fc.tuple(field, field), { maxLength: 90, size: 'max' }), (records) => {
      const writer = new RecordBatchWriter();
      for (const [key, value] of records) writer.add(key, value);
      const cursor = cursorOver(writer.take(), 5, 2 ** 40);
      const hex = (start: number, end: number) => (start < 0 ? null : cursor.bytes.toString('hex', start, end));
      const read = [];
      while (cursor.next())
        read.push([cursor.offset, hex(cursor.keyStart, cursor.keyEnd), hex(cursor.valueStart, cursor.valueEnd)]);
      const written = records.map((record, i) => [
        2 ** 40 + i,
        ...record.map((f) => (f === null ? null : Buffer.from(f).toString('hex'))),
      ]);
      expect(read).toEqual(written);
    });
    fc.assert(property, { seed: 1, numRuns: 10 });
  });

  it('splits batches below 1 MB, and gives a larger record a batch of its own', () => {
    const values = [...Array<string>(20_000).fill('x'.repeat(60)), 'y'.repeat(3_000_000), 'z'];
    const writer = new RecordBatchWriter();
    for (const value of values) writer.addRange(null, Buffer.from(`(${value})`), 1, value.length + 1);
    const batches = writer.take();
    expect(batches.filter((batch) => batch.length > 1_000_000).map(format.recordCountOf)).toEqual([1]);
    expect(valuesOf(cursorOver(batches, 0)).join() === values.join()).toBe(true);
    expect(() => writer.add(null, Buffer.alloc(format.MAX_BATCH_BYTES))).toThrow('does not fit');
  });

  it('resumes inside a batch, and tells where to resume', () => {
    const cursor = cursorOf([sealed(unsealed(['a', 'b', 'c']), 10), marker(13, 1, 'commit')], { fromOffset: 11 });
    expect(cursor.position).toBe(11);
    expect([cursor.next(), cursor.offset, cursor.position]).toEqual([true, 11, 12]);
    expect([valuesOf(cursor), cursor.position]).toEqual([['c'], 14]);
  });

  it("shows a batch's id on its first record, and can skip the batch", () => {
    const marked = withHeaders(unsealed(['a'.repeat(200), 'b']), { [format.BATCH_ID_HEADER]: 'id', traceparent: 't' });
    const cursor = cursorOf([sealed(marked, 0), sealed(unsealed(['c']), 2)]);
    expect([cursor.next(), cursor.batchId, cursor.traceparent]).toEqual([true, 'id', 't']);
    cursor.skipRun();
    expect([cursor.position, valuesOf(cursor), cursor.batchId]).toEqual([2, ['c'], null]);
  });

  it('finds each run of a joined batch from any offset, and skips just that run', () => {
    const random = seededRandom(3);
    // Their sizes take the records' numbers, and some lengths, past one byte and past two.
    const runs = [1, 70, 63, 1, 8100, 200, 2].map((count, run) => ({
      id: run === 2 ? null : `id ${run}`,
      values: Array.from({ length: count }, (_, i) => `${run}.${i}`.padEnd(50 + Math.floor(random() * 12))),
    }));
    const joined = [
      ...joinBatches(
        runs.map(({ id, values }) => ({ batch: unsealed(values), ...(id && { headers: { 'tideline-batch': id } }) })),
      ),
    ];
    expect(joined).toHaveLength(1);
    const batch = sealed(joined[0], 0);
    expect(valuesOf(cursorOf([batch]))).toEqual(runs.flatMap(({ values }) => values));
    let offset = 0;
    for (const [run, { id, values }] of runs.entries()) {
      const cursor = cursorOf([batch], { fromOffset: offset });
      expect([cursor.next(), cursor.batchId]).toEqual([true, id]);
      cursor.skipRun();
      expect(cursor.position).toBe((offset += values.length));
      expect(valuesOf(cursor)).toEqual(runs.slice(run + 1).flatMap((later) => later.values));
    }
  });

  it('joins no runs into a batch that a broker would refuse', () => {
    const runs = [...'abcde'].map((letter) => ({ batch: unsealed([letter.repeat(400_000)]), headers: { a: 'b' } }));
    const joined = [...joinBatches(runs)];
    expect(joined.map(format.recordCountOf)).toEqual([2, 2, 1]);
    const values = valuesOf(cursorOf(joined.map((batch, i) => sealed(batch, 2 * i))));
    expect(values.map((value) => value[0] + value.at(-1))).toEqual(['aa', 'bb', 'cc', 'dd', 'ee']);
  });

  it("takes the log's time as arrival, and never the producer's", () => {
    const cursor = cursorOf([sealed(unsealed(['a']), 0, format.APPEND_TIME_FLAG), sealed(unsealed(['b']), 1)]);
    const beforeMs = Date.now();
    expect(cursor.next() && cursor.appendTimeMs).toBe(7);
    expect(cursor.next() && cursor.appendTimeMs).toBeGreaterThanOrEqual(beforeMs);
  });

  it('advances past a batch that compaction has emptied', () => {
    const emptied = sealed(unsealed(['a', 'b', 'c']).subarray(0, format.HEADER_BYTES), 40);
    emptied.writeInt32BE(0, format.RECORD_COUNT);
    emptied.writeUInt32BE(format.checksumOf(emptied, 0, emptied.length), format.CRC);
    const cursor = cursorOf([emptied]);
    expect([valuesOf(cursor), cursor.position]).toEqual([[], 43]);
  });

  it('leaves a last batch that is cut short for the next fetch, but refuses a first one', () => {
    const cut = sealed(unsealed(['b']), 1).subarray(0, 30);
    const cursor = cursorOf([sealed(unsealed(['a']), 0), cut]);
    expect([valuesOf(cursor), cursor.position]).toEqual([['a'], 1]);
    expect(() => cursorOf([cut])).toThrow('cut short');
  });
});

describe('aborted transactions', () => {
  const aborted = (...pairs: number[][]) => pairs.map(([producerId, firstOffset]) => ({ producerId, firstOffset }));

  it('are hidden when the broker lists them in the order of their aborts', () => {
    const batches = [data(0, 1, 'x'), data(1, 2, 'y'), marker(2, 2, 'abort'), marker(3, 1, 'abort'), data(4, 1, 'ok')];
    expect(valuesOf(cursorOf(batches, { aborted: aborted([2, 1], [1, 0]) }))).toEqual(['ok']);
  });

  it('are hidden when a fetch begins inside two of them', () => {
    const batches = [data(5, 2, 'y'), data(6, 3, 'ok'), data(7, 1, 'x')];
    expect(valuesOf(cursorOf(batches, { fromOffset: 5, aborted: aborted([1, 0], [2, 1]) }))).toEqual(['ok']);
  });

  it('do not end at a record whose key looks like a marker', () => {
    const batches = [data(0, 1, 'x', Buffer.alloc(4)), data(1, 1, 'y'), marker(2, 1, 'abort')];
    expect(valuesOf(cursorOf(batches, { aborted: aborted([1, 0]) }))).toEqual([]);
  });

  it("leave the same producer's committed transactions alone", () => {
    const batches = ['commit', 'abort', 'commit', 'abort'].flatMap((type, i) => [
      data(2 * i, 1, `${type}${i}`),
      marker(2 * i + 1, 1, type as 'commit' | 'abort'),
    ]);
    expect(valuesOf(cursorOf(batches, { aborted: aborted([1, 2], [1, 6]) }))).toEqual(['commit0', 'commit2']);
  });
});

describe.each(CODECS)('%s', (...codec) => {
  it('is read, also when it grows a thousandfold', () => {
    const large = 'x'.repeat(3_000_000);
    const values = valuesOf(
      cursorOf([compressed(unsealed(['a', 'b']), 0, codec), compressed(unsealed([large]), 2, codec)]),
    );
    expect(values.join() === `a,b,${large}`).toBe(true);
  });

  it('is refused beyond the limit', () => {
    const bomb = Buffer.concat([unsealed(['a']), Buffer.alloc(MAX_DECOMPRESSED_BYTES)]);
    expect(() => valuesOf(cursorOf([compressed(bomb, 0, codec)]))).toThrow(`larger than ${MAX_DECOMPRESSED_BYTES}`);
  });
});

describe('damaged bytes', () => {
  const values = ['one', 'two'.repeat(60), '', 'four'];
  const samples = (): Buffer[] => {
    const batch = () => withHeaders(unsealed(values, Buffer.from('key')), { traceparent: 't' });
    return [sealed(batch(), 0), ...CODECS.map((codec) => compressed(batch(), 0, codec))];
  };

  function* damaged(seed: number, from: number): Generator<Buffer> {
    const random = seededRandom(seed);
    const pick = (below: number) => Math.floor(random() * below);
    for (const sample of samples()) {
      for (let run = 0; run < 400; run++) {
        const bytes = Buffer.from(sample);
        const byte = () => (random() < 0.3 ? 0xff : pick(256));
        for (let left = 1 + pick(3); left > 0; left--) bytes[from + pick(bytes.length - from)] = byte();
        yield bytes;
      }
    }
  }

  function outcomeOf(read: () => string): string {
    try {
      return read();
    } catch (error) {
      if (error instanceof format.DamagedBatchError) return 'refused';
      throw error;
    }
  }

  // The checksum does not cover a batch's base offset, so no reader can vouch for that.
  it('give an error or the right values', () => {
    const outcomes = [...damaged(1, format.LENGTH)].map((bytes) => outcomeOf(() => valuesOf(cursorOf([bytes])).join()));
    expect(new Set(outcomes)).toEqual(new Set(['refused', values.join()]));
  });

  it('under a right checksum never lead outside the batch, or backwards', () => {
    const outcomes = [...damaged(2, format.ATTRIBUTES)].map((bytes) =>
      outcomeOf(() => {
        bytes.writeUInt32BE(format.checksumOf(bytes, 0, bytes.length), format.CRC);
        const cursor = cursorOf([bytes]);
        for (let last = -1; cursor.next(); last = cursor.offset) {
          const { keyStart, keyEnd, valueStart, valueEnd, offset } = cursor;
          const inside =
            Math.max(keyEnd, valueEnd) < cursor.bytes.length && keyStart <= keyEnd && valueStart <= valueEnd;
          if (!inside || offset <= last) return 'astray';
        }
        return 'read';
      }),
    );
    expect(new Set(outcomes)).toEqual(new Set(['refused', 'read']));
  });
});
