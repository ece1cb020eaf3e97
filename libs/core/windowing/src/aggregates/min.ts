import type { AggregateKind } from './aggregate-kind';

export const minAggregate: AggregateKind = { keepsValues: false, valueOf: ({ min }) => min };
