export * from './servers';
export * from './logs';
export * from './tables';
export * from './processes';
export * from './oracle';
export * from './taxi-oracle';
export * from './aws/local-aws';
export * from './aws/local-dynamodb';
