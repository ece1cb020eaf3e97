export * from './forwarding-route';
export * from './rules/rule';
export * from './rules/rule-status-store';
export * from './runs/report-copies';
export * from './runs/run';
export * from './runs/run-store';
export { migrateWorkflowTables } from './schema';
export * from './start-times';
export * from './usage-store';
