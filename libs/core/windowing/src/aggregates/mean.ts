import type { AggregateKind } from './aggregate-kind';

export const meanAggregate: AggregateKind = {
  keepsValues: false,
  // The mean of equal values is that very value, which the division could miss by a rounding error.
  valueOf: ({ mean, min, max }) => (min === max ? min : mean),
};
