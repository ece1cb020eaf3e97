import { createHash } from 'node:crypto';
import type { Item } from '@tideline/bulk';
import { InputError } from '@tideline/commons';
import { seedAt } from '@tideline/traffic';
import type { PartBuffer } from './part-buffer';
import type { PublishPlan } from './plan';

/** Adds the record with that index to a part, and returns its supplementary items. */
export type RecordMaker = (index: number, part: string, lines: PartBuffer) => Item[] | Promise<Item[]>;

/** Far larger than the window of gzip, snappy or lz4, so that payloads compress no better than fresh noise. */
const NOISE_BYTES = 4_000_000;
const TAIL = '"}';

const headOf = (id: string): string => `{"id":"${id}","payload":"`;

/** The hash in front spreads ids over a key range; the seed and the index make them unique. */
const idOf = (hash: number, seed: number, index: number): string =>
  `${hash.toString(36).padStart(7, '0')}-${seed}-${index}`;

/** Records of exactly `size` bytes, each with one item that says where it lies. */
export function builtInRecords({ count, size, seed }: PublishPlan): RecordMaker {
  const leastSize = headOf(idOf(0, seed, count - 1)).length + TAIL.length;
  if (size < leastSize) throw new InputError(`--size must be at least ${leastSize}, to hold the id`);
  // A payload is copied from a seeded place in this noise, which costs far less than drawing its bytes.
  const outputLength = Math.ceil(((NOISE_BYTES + size) * 3) / 4);
  const noise = Buffer.from(createHash('shake128', { outputLength }).update(String(seed)).digest('base64url'));

  return (index, part, lines) => {
    const hash = seedAt(seed, index);
    const id = idOf(hash, seed, index);
    const offset = lines.length;
    const buffer = lines.addLine(id, size);
    const payloadStart = offset + buffer.write(headOf(id), offset, 'latin1');
    const payloadEnd = offset + size - TAIL.length;
    const noiseStart = hash % NOISE_BYTES;
    noise.copy(buffer, payloadStart, noiseStart, noiseStart + payloadEnd - payloadStart);
    buffer.write(TAIL, payloadEnd, 'latin1');
    return [{ id, part, offset, size }];
  };
}
