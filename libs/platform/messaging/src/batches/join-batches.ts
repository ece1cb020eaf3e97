import { HEADER_BYTES, RECORD_COUNT, recordCountOf, RUN_HEADER, SPLIT_BYTES } from './format';
import { borrowBuffer, giveBack } from './slabs';
import { FIXED_RECORD_BYTES, readLength, varintBytes, writeVarint } from './varint';

/** What a record can grow by when it gets a higher number. */
const RENUMBERING_BYTES = 3;
const RUN_HEADER_BYTES = RUN_HEADER.length + 16;

/** An unsealed batch from a `RecordBatchWriter`, and the headers for its first record. */
export interface AppendPart {
  batch: Buffer;
  headers?: Record<string, string>;
}

/**
 * Puts runs into as few batches as they fit, each run whole and in order, and uses up their bytes. A partition takes
 * one batch at a time, so with a batch for each run it would take one append for each round trip to the replicas.
 */
export function* joinBatches(runs: readonly AppendPart[]): Generator<Buffer> {
  const groups: AppendPart[][] = [];
  let bytes = Infinity;
  for (const run of runs) {
    const runBytes = roomFor(run);
    if (bytes + runBytes > SPLIT_BYTES) {
      groups.push([]);
      bytes = 0;
    }
    groups[groups.length - 1].push(run);
    bytes += runBytes;
  }
  for (const group of groups) yield group.length === 1 && !group[0].headers ? group[0].batch : join(group);
}

/** The batch with these headers on its first record. It uses up the batch. */
export function withHeaders(batch: Buffer, headers: Record<string, string>): Buffer {
  return join([{ batch, headers }]);
}

function roomFor({ batch, headers = {} }: AppendPart): number {
  const texts = Object.entries(headers).flat();
  return texts.reduce(
    (bytes, text) => bytes + 4 + Buffer.byteLength(text),
    batch.length + RUN_HEADER_BYTES + RENUMBERING_BYTES * recordCountOf(batch),
  );
}

function join(runs: readonly AppendPart[]): Buffer {
  const joined = borrowBuffer(runs.reduce((bytes, run) => bytes + roomFor(run), 0));
  let [at, count] = [HEADER_BYTES, 0];
  for (const { batch, headers } of runs) {
    const records = recordCountOf(batch);
    const all = runs.length === 1 ? { ...headers } : { ...headers, [RUN_HEADER]: String(records) };
    at = copyRun(batch, encodeHeaders(all), count, joined, at);
    count += records;
    giveBack(batch);
  }
  joined.writeInt32BE(count, RECORD_COUNT);
  return joined.subarray(0, at);
}

/** Numbers the records from `first`. One whose number keeps its width is changed in place, and copied with its neighbours. */
function copyRun(batch: Buffer, headers: Buffer, first: number, target: Buffer, from: number): number {
  let at = from;
  let copied = HEADER_BYTES;
  for (let start = HEADER_BYTES, index = 0, end; start < batch.length; start = end, index++) {
    const length = readLength(batch, start);
    const numberAt = start + varintBytes(length) + FIXED_RECORD_BYTES;
    const growth = varintBytes(first + index) - varintBytes(index);
    end = numberAt - FIXED_RECORD_BYTES + length;
    if (index > 0 && growth === 0) {
      writeVarint(batch, numberAt, first + index);
      continue;
    }
    at += batch.copy(target, at, copied, start);
    at = writeVarint(target, at, length + growth + (index === 0 ? headers.length - 1 : 0));
    target[at] = target[at + 1] = 0;
    at = writeVarint(target, at + FIXED_RECORD_BYTES, first + index);
    copied = numberAt + varintBytes(index);
    if (index > 0) continue;
    // The record's last byte says that it has no headers.
    at += batch.copy(target, at, copied, end - 1);
    at += headers.copy(target, at);
    copied = end;
  }
  return at + batch.copy(target, at, copied);
}

function encodeHeaders(headers: Record<string, string>): Buffer {
  const texts = Object.entries(headers).flat();
  const bytes = Buffer.allocUnsafe(texts.reduce((size, text) => size + 4 + Buffer.byteLength(text), 4));
  let at = writeVarint(bytes, 0, texts.length / 2);
  for (const text of texts) {
    at = writeVarint(bytes, at, Buffer.byteLength(text));
    at += bytes.write(text, at);
  }
  return bytes.subarray(0, at);
}
