export * from './run-enrich';
export * from './run-repartition';
export * from './run-status';
