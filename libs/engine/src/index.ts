export * from './aggregation-service';
export { migratePipelines } from './layout/migrate-pipelines';
export { openReconcilingTask } from './reconciling/reconciling-task';
export * from './stages';
