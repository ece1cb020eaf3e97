import { InputError } from '@tideline/commons';

const FORMAT_VERSION = 1;
export const PART_PREFIX = 'part-';
export const MAX_PUBLISHED_RECORD_BYTES = 4_000_000;
export const MAX_PART_BYTES = 32_000_000;

const USUAL_PART_BYTES = 8_000_000;
const USUAL_PART_RECORDS = 10_000;
const MAX_PARTS = 1_000_000;

/** Everything that decides what a run publishes. Its shards and its restarts must agree on all of it. */
export interface PublishPlan {
  version: number;
  count: number;
  size: number;
  seed: number;
  partRecords: number;
  /** `built-in`, or the module's file name. The content is left out, so that a run can resume after a fix to the module. */
  records: string;
  index: string | null;
}

export interface Part {
  name: string;
  firstIndex: number;
  records: number;
}

export function makePlan(wanted: Omit<PublishPlan, 'version' | 'partRecords'> & { partRecords?: number }): PublishPlan {
  const { count, size, seed, records, index } = wanted;
  if (size > MAX_PUBLISHED_RECORD_BYTES) throw new InputError('--size can be 4 MB at most');
  const usual = Math.min(USUAL_PART_RECORDS, Math.floor(USUAL_PART_BYTES / size));
  const partRecords = wanted.partRecords ?? Math.max(usual, Math.ceil(count / MAX_PARTS));
  if (Math.min(count, partRecords) * (size + 1) > MAX_PART_BYTES) {
    throw new InputError(`a part of ${partRecords} records of ${size} bytes is over 32 MB: lower --part-records`);
  }
  if (count / partRecords > MAX_PARTS) throw new InputError('that makes over a million parts: raise --part-records');
  return { version: FORMAT_VERSION, count, size, seed, partRecords, records, index };
}

export const partCount = ({ count, partRecords }: PublishPlan): number => Math.ceil(count / partRecords);

export function partOf({ count, partRecords }: PublishPlan, number: number): Part {
  const firstIndex = number * partRecords;
  const name = `${PART_PREFIX}${String(number).padStart(6, '0')}.ndjson`;
  return { name, firstIndex, records: Math.min(partRecords, count - firstIndex) };
}

/** Refuses to go on with what another plan began: the parts would not fit together. */
export function checkSamePlan(stored: string, plan: PublishPlan, where: string): void {
  let earlier: Record<string, unknown>;
  try {
    earlier = { ...JSON.parse(stored) };
  } catch {
    throw new InputError(`${where} is not the plan of a run: publish to another place`);
  }
  const differences = Object.entries(plan)
    .filter(([name, value]) => earlier[name] !== value)
    .map(([name, value]) => `${name} ${earlier[name]}, not ${value}`);
  if (differences.length === 0) return;
  throw new InputError(`${where} belongs to another run (${differences.join('; ')}): repeat it, or publish elsewhere`);
}
