export * from './service';
export * from './table-jobs';
