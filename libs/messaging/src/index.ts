export * from './log';
export * from './records';
export * from './stage';
export { BatchWriter } from './batches/batch-writer';
export { cursorOver } from './batches/cursor-over';
export { MAX_RECORD_BYTES } from './batches/format';
export * from './batches/partitioner';
