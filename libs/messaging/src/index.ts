export * from './log';
export * from './records';
export * from './stage';
