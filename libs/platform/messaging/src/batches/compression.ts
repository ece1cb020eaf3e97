import { gunzipSync, gzipSync } from 'node:zlib';
import { compress as compressZstd, decompress as decompressZstd, init as initZstd } from '@bokuweb/zstd-wasm';
import { compressFrameSync, decompressFrameSync } from 'lz4-napi';
import { compressSync, uncompressSync } from 'snappy';
import type { Decompress } from './batch-cursor';

/** No batch may grow beyond this. Each codec is held to it before memory is taken. */
export const MAX_DECOMPRESSED_BYTES = 64 * 2 ** 20;

const XERIAL_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_BYTES = 16;
const LZ4_MAX_RATIO = 255;

/** The decompressors, by the codec's number in a batch's attributes. */
const CODECS: Partial<Record<number, (bytes: Buffer) => Buffer>> = { 1: gzip, 2: snappy, 3: lz4, 4: zstd };

let zstdReady: Promise<void> | undefined;

export async function loadDecompress(): Promise<Decompress> {
  await (zstdReady ??= initZstd());
  return (codec, bytes) => {
    const decompress = CODECS[codec];
    if (!decompress) throw new Error(`codec ${codec} is unknown`);
    return decompress(bytes);
  };
}

/** Compresses a batch's records. `codec` is the number that goes in the batch's attributes. */
export interface Compress {
  codec: number;
  run(records: Buffer): Uint8Array;
}

/** The levels are the fastest, since a service has one thread. */
const COMPRESSORS = {
  gzip: { codec: 1, run: (records) => gzipSync(records, { level: 1 }) },
  snappy: { codec: 2, run: (records) => compressSync(records) },
  lz4: { codec: 3, run: (records) => compressFrameSync(records) },
  zstd: { codec: 4, run: (records) => compressZstd(records, 1) },
} satisfies Record<string, Compress>;

export async function loadCompress(name: keyof typeof COMPRESSORS): Promise<Compress> {
  await (zstdReady ??= initZstd());
  return COMPRESSORS[name];
}

function checkSize(bytes: number): void {
  if (bytes > MAX_DECOMPRESSED_BYTES) throw new Error(`it would be larger than ${MAX_DECOMPRESSED_BYTES} bytes`);
}

function gzip(bytes: Buffer): Buffer {
  return gunzipSync(bytes, { maxOutputLength: MAX_DECOMPRESSED_BYTES, chunkSize: 128 * 1024 });
}

/** librdkafka writes one raw block. Java writes the xerial framing: a header, then blocks that follow their lengths. */
function snappy(bytes: Buffer): Buffer {
  const blocks: Buffer[] = [];
  if (bytes.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) {
    for (let at = XERIAL_HEADER_BYTES; at < bytes.length;) {
      const end = at + 4 + bytes.readUInt32BE(at);
      blocks.push(bytes.subarray(at + 4, end));
      at = end;
    }
  } else blocks.push(bytes);
  checkSize(blocks.reduce((sum, block) => sum + snappySize(block), 0));
  const parts = blocks.map((block) => uncompressSync(block, { asBuffer: true }) as Buffer);
  return parts.length === 1 ? parts[0] : Buffer.concat(parts);
}

function snappySize(block: Buffer): number {
  let size = 0;
  for (let at = 0; at < 5; at++) {
    size += (block[at] & 0x7f) * 2 ** (7 * at);
    if (block[at] < 0x80) break;
  }
  return size;
}

/** A frame need not state its size, but its block headers bound it. */
function lz4(bytes: Buffer): Buffer {
  const flags = bytes.readUInt8(4);
  const maxBlockBytes = 2 ** (8 + 2 * ((bytes.readUInt8(5) >> 4) & 7));
  const blockChecksumBytes = flags & 0x10 ? 4 : 0;
  let at = 7 + (flags & 0x08 ? 8 : 0) + (flags & 0x01 ? 4 : 0);
  let boundBytes = 0;
  for (let header; (header = bytes.readUInt32LE(at)) !== 0;) {
    const blockBytes = header & 0x7fffffff;
    boundBytes += Math.min(maxBlockBytes, blockBytes * LZ4_MAX_RATIO);
    at += 4 + blockBytes + blockChecksumBytes;
  }
  checkSize(boundBytes);
  return decompressFrameSync(bytes.subarray(0, at + 4 + (flags & 0x04 ? 4 : 0)));
}

/** Java's frames do not state their size. For those the room is a guess, which grows until it is enough. */
function zstd(bytes: Buffer): Buffer {
  const statedBytes = zstdSize(bytes);
  checkSize(statedBytes ?? 0);
  for (let roomBytes = Math.max(2 ** 21, bytes.length * 16); ; roomBytes *= 4) {
    try {
      const plain = decompressZstd(bytes, { defaultHeapSize: Math.min(roomBytes, MAX_DECOMPRESSED_BYTES) });
      return Buffer.from(plain.buffer, plain.byteOffset, plain.length);
    } catch (cause) {
      if (statedBytes !== null || roomBytes >= MAX_DECOMPRESSED_BYTES) {
        throw new Error(`it is not zstd, or would be larger than ${MAX_DECOMPRESSED_BYTES} bytes`, { cause });
      }
    }
  }
}

function zstdSize(bytes: Buffer): number | null {
  if (bytes.readUInt32LE(0) !== 0xfd2fb528) throw new Error('it is not zstd');
  const descriptor = bytes.readUInt8(4);
  const singleSegment = (descriptor >> 5) & 1;
  const fieldBytes = [singleSegment, 2, 4, 8][descriptor >> 6];
  const at = 6 - singleSegment + [0, 1, 2, 4][descriptor & 3];
  if (fieldBytes === 0) return null;
  return fieldBytes === 8 ? Number(bytes.readBigUInt64LE(at)) : bytes.readUIntLE(at, fieldBytes);
}
