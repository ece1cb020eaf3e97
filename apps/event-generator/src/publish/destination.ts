import type { ObjectStore } from '@tideline/bulk';
import { mapConcurrently } from '@tideline/commons';
import type { PartBuffer } from './part-buffer';
import { PART_PREFIX } from './plan';

export const PLAN_NAME = '_plan.json';
export const MANIFEST_NAME = 'manifest.json';

/** Where a run's records go. It is also the run's only state: a part that is there is done. */
export interface Destination {
  /** Where the plan or the manifest lies, for a person to read. */
  describe(name: string): string;
  readPlan(): Promise<string | null>;
  writePlan(plan: string): Promise<void>;
  /** For each part, whether it is there. It sees every part that any shard finished before the call. */
  hasParts(names: readonly string[]): Promise<boolean[]>;
  /** The part appears whole or not at all. */
  writePart(name: string, lines: PartBuffer): Promise<void>;
  writeManifest(manifest: object): Promise<void>;
  close(): Promise<void>;
}

const LOOK_UPS_AT_ONCE = 32;

export function objectDestination(store: ObjectStore): Destination {
  return {
    describe: (name) => store.urlOf(name),
    readPlan: async () => (await store.get(PLAN_NAME))?.toString() ?? null,
    writePlan: (plan) => store.put(PLAN_NAME, `${plan}\n`, 'application/json'),
    hasParts: (names) => mapConcurrently(names, LOOK_UPS_AT_ONCE, (name) => store.has(name)),
    writePart: (name, lines) => store.put(name, lines.bytes, 'application/x-ndjson'),
    async writeManifest(manifest) {
      await store.sweep(PART_PREFIX);
      await store.put(MANIFEST_NAME, `${JSON.stringify(manifest)}\n`, 'application/json');
    },
    close: async () => store.close(),
  };
}
