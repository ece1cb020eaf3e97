export { PAGE_POLICY } from './output/html/page';
export * from './output/write-report';
export * from './report';
export * from './request';
export * from './run-report';
export * from './schedule';
export type * from './kinds';
