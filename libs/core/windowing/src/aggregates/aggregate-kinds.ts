import type { AggregateKind } from './aggregate-kind';
import { maxAggregate } from './max';
import { meanAggregate } from './mean';
import { minAggregate } from './min';
import { percentileAggregate } from './percentile';
import { sumAggregate } from './sum';

/** Every aggregate function, by the name that a configuration calls it. */
export const AGGREGATE_KINDS = {
  min: minAggregate,
  max: maxAggregate,
  sum: sumAggregate,
  mean: meanAggregate,
  percentile: percentileAggregate,
} as const satisfies Record<string, AggregateKind>;

export type AggregateName = keyof typeof AGGREGATE_KINDS;
