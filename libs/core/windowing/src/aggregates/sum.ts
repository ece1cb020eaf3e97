import type { AggregateKind } from './aggregate-kind';

export const sumAggregate: AggregateKind = { keepsValues: false, valueOf: ({ sum }) => sum };
