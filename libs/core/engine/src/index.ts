export * from './aggregation-service';
export { requireSameOrigin } from './layout/identity';
export { startOverRemedy } from './layout/refusals';
export { migratePipelines } from './layout/migrate-pipelines';
export { openReconcilingTask } from './reconciling/reconciling-task';
export * from './stages';
export { rescale } from './rescaling/rescale';
export { SeenBatches } from './aggregating/seen-batches';
