export * from './servers';
export * from './logs';
export * from './tables';
export * from './processes';
export * from './oracle';
