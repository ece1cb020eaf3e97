export * from './processes/command';
export * from './processes/tenant';
export * from './processes/drop-tenant';
