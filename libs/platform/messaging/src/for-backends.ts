// What a back end of the log is built from. Services use the `Log` port in index.ts instead.
export { checkRecord, placeOf, writeRecord } from './appending/placement';
export * from './backend';
export type { AbortedTransaction } from './batches/aborted-transactions';
export type { Decompress } from './batches/batch-cursor';
export * from './batches/batch-mark';
export { type Compress, loadCompress, loadDecompress } from './batches/compression';
export * from './batches/format';
export { borrowBuffer } from './batches/slabs';
export { splitBatch } from './batches/split-batch';
export { TaskOutbox } from './runner/task-outbox';
export * from './waiting';
