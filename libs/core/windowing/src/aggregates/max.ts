import type { AggregateKind } from './aggregate-kind';

export const maxAggregate: AggregateKind = { keepsValues: false, valueOf: ({ max }) => max };
