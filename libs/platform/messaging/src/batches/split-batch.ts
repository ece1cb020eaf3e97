import { BATCH_ID_HEADER, HEADER_BYTES, RECORD_COUNT } from './format';
import { borrowBuffer } from './slabs';
import { FIXED_RECORD_BYTES, readLength, varintBytes, writeVarint } from './varint';

/** Records that must stay together: a run that has an id, or else a single record. */
interface Unit {
  start: number;
  end: number;
  startsRun: boolean;
}

/**
 * Cuts a batch that Tideline wrote into unsealed batches of at most `maxBytes`. A record is never cut, and neither is a
 * run that has an id, so a piece that holds just one of those may be larger. A batch that is not cut is returned itself.
 */
export function splitBatch(batch: Buffer, maxBytes: number): Buffer[] {
  if (batch.length <= maxBytes) return [batch];
  const pieces: Unit[] = [];
  for (const unit of unitsOf(batch)) {
    const piece = pieces.at(-1);
    // A reader finds a batch's runs through the headers of its first record, so only a run can be followed by another.
    const fits = piece && HEADER_BYTES + unit.end - piece.start <= maxBytes && (piece.startsRun || !unit.startsRun);
    if (fits) piece.end = unit.end;
    else pieces.push(unit);
  }
  return pieces.length === 1 ? [batch] : pieces.map((piece) => renumbered(batch, piece));
}

function* unitsOf(batch: Buffer): Generator<Unit> {
  let run: Unit | null = null;
  for (let start = HEADER_BYTES, end; start < batch.length; start = end) {
    end = fieldEnd(batch, start);
    // The last byte of a record without headers is their number, which is zero.
    const startsRun = batch[end - 1] !== 0;
    if (run && !startsRun) {
      run.end = end;
      continue;
    }
    if (run) yield run;
    const unit = { start, end, startsRun };
    run = startsRun && hasId(batch, unit) ? unit : null;
    if (!run) yield unit;
  }
  if (run) yield run;
}

function hasId(batch: Buffer, { start, end }: Unit): boolean {
  const headersAt = fieldEnd(batch, fieldEnd(batch, keyAt(batch, start)));
  return batch.subarray(headersAt, end).includes(BATCH_ID_HEADER);
}

/** Returns the end of a record, key or value, each of which starts with its length. */
function fieldEnd(batch: Buffer, start: number): number {
  const length = readLength(batch, start);
  return start + varintBytes(length) + length;
}

function keyAt(batch: Buffer, recordStart: number): number {
  const numberAt = recordStart + varintBytes(readLength(batch, recordStart)) + FIXED_RECORD_BYTES;
  return numberAt + varintBytes(readLength(batch, numberAt));
}

/** Copies the piece's records into a new batch, numbered from zero. No record grows by that. */
function renumbered(batch: Buffer, piece: Unit): Buffer {
  const target = borrowBuffer(HEADER_BYTES + piece.end - piece.start);
  let [at, count] = [HEADER_BYTES, 0];
  for (let start = piece.start, end; start < piece.end; start = end, count++) {
    end = fieldEnd(batch, start);
    const from = keyAt(batch, start);
    at = writeVarint(target, at, FIXED_RECORD_BYTES + varintBytes(count) + end - from);
    target[at] = target[at + 1] = 0;
    at = writeVarint(target, at + FIXED_RECORD_BYTES, count);
    at += batch.copy(target, at, from, end);
  }
  target.writeInt32BE(count, RECORD_COUNT);
  return target.subarray(0, at);
}
