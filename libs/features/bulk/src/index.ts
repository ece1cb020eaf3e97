export type { ObjectStore } from './objects/object-store';
export * from './objects/open-object-store';
export * from './publisher/batch-writer';
export { type PublishFailure, PublishError } from './publisher/ledger';
export * from './publisher/publisher';
export * from './writers/item-store';
export * from './writers/open-item-store';
