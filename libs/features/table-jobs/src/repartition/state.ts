import { InputError } from '@tideline/commons';
import type { Tables } from '@tideline/storage';
import { noneIfMissing } from '../jobs/job-status';
import { Documents } from '../jobs/job-store';
import type { TableName } from '../scanning/cql-table';
import type { KeyPlan } from './key-plan';

/** Each stage, and the step that comes after it. */
const NEXT_STEPS = {
  new: 'analyze',
  analyzed: 'create',
  created: 'dual-write',
  'dual-writing': 'backfill',
  backfilled: 'verify',
  'reads-moved': 'cutover',
  'cut-over': 'drop',
  dropped: null,
} as const;

export type RepartitionPhase = keyof typeof NEXT_STEPS;
const STAGES = Object.keys(NEXT_STEPS) as RepartitionPhase[];

/** How far one table's re-partitioning has come. */
export interface RepartitionState {
  source: string;
  /** The table's id, which tells it apart from a later table of the same name. */
  sourceId: string;
  stage: RepartitionPhase;
  target?: TableName;
  plan?: KeyPlan;
  /** The table's name in the configuration, if the ingestion service writes it. */
  tenantTable?: string;
  /** Whether the last whole verify found no difference. */
  clean: boolean;
  /** The id of the new table at that verify. Release 0.1.0, which did not check masks, recorded none. */
  verifiedId?: string;
  /** Whether the last backfill was told to keep rows whose values expire. Repairs then do the same. */
  keepsRows?: boolean;
  backfillRun: number;
  verifyRun: number;
  /** When each step last finished. */
  steps: Record<string, string>;
}

export function repartitionsOf(tables: Tables): Documents<RepartitionState> {
  return new Documents(tables, 'repartition');
}

export function listRepartitions(tables: Tables): Promise<RepartitionState[]> {
  return repartitionsOf(tables).all().catch(noneIfMissing);
}

export function hasReached({ stage }: RepartitionState, wanted: RepartitionPhase): boolean {
  return STAGES.indexOf(stage) >= STAGES.indexOf(wanted);
}

export function nextStep({ stage, clean }: RepartitionState): string | null {
  if (stage === 'backfilled' || stage === 'reads-moved') return clean ? 'cutover' : 'verify';
  return NEXT_STEPS[stage];
}

export function outOfOrder(state: RepartitionState, step: string): InputError {
  const next = nextStep(state);
  const advice = next === null ? 'nothing is left to do' : `the next step is "${next}"`;
  return new InputError(`"${step}" is out of order: ${state.source} is at the stage "${state.stage}", and ${advice}`);
}

export function requireStage(
  state: RepartitionState,
  step: string,
  first: RepartitionPhase,
  last: RepartitionPhase,
): void {
  if (!hasReached(state, first) || STAGES.indexOf(state.stage) > STAGES.indexOf(last)) throw outOfOrder(state, step);
}
