export { type EventBatch, textOf } from './batches';
export { TooLargeError } from './bytes/decompress';
export * from './options';
export * from './read-events';
export * from './scratch-file';
export { bufferSource, fileSource, type Source } from './source';
export * from './sample';
export { looksLikeNumber } from './values/numbers';
