import { basename } from 'node:path';
import { openItemStore, openObjectStore } from '@tideline/bulk';
import type { Logger, Shard } from '@tideline/commons';
import { builtInRecords } from './built-in-records';
import { type Destination, MANIFEST_NAME, objectDestination, PLAN_NAME } from './destination';
import { loadRecordModule, moduleRecords } from './module-records';
import { checkSamePlan, makePlan, type Part, partCount, partOf, type PublishPlan } from './plan';
import { type PartWriting, writeParts, type WrittenParts } from './write-parts';

export interface PublishOptions
  extends
    Pick<PublishPlan, 'count' | 'size' | 'seed'>,
    Pick<PartWriting, 'maxInFlight' | 'maxQueueSize' | 'maxAttempts' | 'onFailure' | 'onProgress'> {
  /** A folder, `s3://BUCKET/PREFIX` or `kafka:TOPIC`. */
  to: string;
  /** `dynamodb:TABLE` or `cassandra:KEYSPACE.TABLE`. */
  index?: string;
  /** The path of a module. */
  records?: string;
  partRecords?: number;
  shard: Shard;
  env: NodeJS.ProcessEnv;
  logger: Logger;
  /** The records of this shard, and how many of them earlier runs published. */
  onStart(records: { total: number; done: number }): void;
}

export interface PublishOutcome extends WrittenParts {
  /** Parts of this shard that earlier runs published. */
  resumedParts: number;
  /** Null while any shard has parts left. */
  manifest: string | null;
}

const recordsIn = (parts: readonly Part[]): number => parts.reduce((sum, part) => sum + part.records, 0);

async function openDestination({ to, shard, env, logger }: PublishOptions): Promise<Destination> {
  if (!to.startsWith('kafka:')) return objectDestination(await openObjectStore(to));
  const { KafkaDestination } = await import('./kafka-destination');
  return KafkaDestination.open(to.slice('kafka:'.length), shard, env, logger);
}

async function missingParts(parts: readonly Part[], destination: Destination): Promise<Part[]> {
  const present = await destination.hasParts(parts.map(({ name }) => name));
  return parts.filter((_, position) => !present[position]);
}

/** Each shard looks at the others after its own last part, so at least one of them sees the run complete. */
async function finish(plan: PublishPlan, others: readonly Part[], destination: Destination): Promise<string | null> {
  // Shards work in order, so the last parts tell most cheaply that one is still busy.
  for (const parts of [others.slice(-64), others.slice(0, -64)]) {
    if (parts.length > 0 && (await missingParts(parts, destination)).length > 0) return null;
  }
  const parts = allParts(plan).map(({ name, records }) => ({ name, records }));
  await destination.writeManifest({ ...plan, parts });
  return destination.describe(MANIFEST_NAME);
}

const allParts = (plan: PublishPlan): Part[] =>
  Array.from({ length: partCount(plan) }, (_, number) => partOf(plan, number));

/** Publishes the parts of one shard that are not there yet. Running it again, with any number of shards, resumes. */
export async function publish(options: PublishOptions): Promise<PublishOutcome> {
  const module = options.records === undefined ? undefined : await loadRecordModule(options.records);
  const plan = makePlan({ ...options, records: basename(options.records ?? 'built-in'), index: options.index ?? null });
  const makeRecord = module ? moduleRecords(module, plan) : builtInRecords(plan);
  const isOwn = (_: Part, number: number): boolean => number % options.shard.count === options.shard.index;
  const parts = allParts(plan);
  const own = parts.filter(isOwn);

  const itemStore = options.index === undefined ? undefined : await openItemStore(options.index, options);
  let destination: Destination | undefined;
  try {
    destination = await openDestination(options);
    const storedPlan = await destination.readPlan();
    if (storedPlan === null) await destination.writePlan(JSON.stringify(plan));
    else checkSamePlan(storedPlan, plan, destination.describe(PLAN_NAME));
    const left = storedPlan === null ? own : await missingParts(own, destination);
    options.onStart({ total: recordsIn(own), done: recordsIn(own) - recordsIn(left) });

    const expectedPartBytes = Math.min(plan.count, plan.partRecords) * (plan.size + 1);
    const written = await writeParts(left, { ...options, makeRecord, destination, itemStore, expectedPartBytes });
    const others = parts.filter((part, number) => !isOwn(part, number));
    const manifest = written.parts === left.length ? await finish(plan, others, destination) : null;
    return { ...written, resumedParts: own.length - left.length, manifest };
  } finally {
    await Promise.all([itemStore?.close(), destination?.close()]);
  }
}
