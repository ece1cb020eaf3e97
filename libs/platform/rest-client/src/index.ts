export * from './errors';
export * from './rest-client';
