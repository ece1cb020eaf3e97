export * from './backed-log';
export { RecordBatchWriter } from './batches/batch-writer';
export { cursorOver } from './batches/cursor-over';
export { MAX_RECORD_BYTES } from './batches/format';
export * from './batches/partitioner';
export * from './log';
export * from './records';
export { combineHealth } from './runner/stage-runner';
export * from './stage';
