import * as format from './format';

/** Enough of a batch's header to recognise the batch when it is fetched again. Checkpoints store it. */
export interface BatchMark {
  firstOffset: number;
  lastOffset: number;
  leaderEpoch: number;
  records: number;
  checksum: number;
}

export function markOf(bytes: Buffer, start: number): BatchMark {
  return {
    firstOffset: format.readInt64(bytes, start + format.BASE_OFFSET),
    lastOffset: format.offsetAfter(bytes, start) - 1,
    leaderEpoch: bytes.readInt32BE(start + format.LEADER_EPOCH),
    records: bytes.readInt32BE(start + format.RECORD_COUNT),
    checksum: bytes.readUInt32BE(start + format.CRC),
  };
}

/** Returns the mark of the last whole batch in these bytes, if they hold one. */
export function lastMarkOf(bytes: Buffer): BatchMark | undefined {
  let last = -1;
  for (let start = 0, end; (end = format.batchEnd(bytes, start)) >= 0; start = end) last = start;
  return last < 0 ? undefined : markOf(bytes, last);
}

/**
 * Whether the bytes fetched at the mark's last offset show another batch in its place. Compaction is allowed for: it
 * removes a batch or some of its records, but never changes a batch's offsets or leader epoch.
 */
export function contradicts(bytes: Buffer, mark: BatchMark): boolean {
  const found = markOf(bytes, 0);
  if (found.firstOffset > mark.lastOffset) return false;
  if ((['firstOffset', 'lastOffset', 'leaderEpoch'] as const).some((name) => found[name] !== mark[name])) return true;
  const isCleaned = found.records < mark.records || bytes.readInt16BE(format.ATTRIBUTES) & format.DELETE_HORIZON_FLAG;
  return !isCleaned && found.checksum !== mark.checksum;
}
