export * from './atomic-writer';
export * from './kafka-opener';
export * from './topic-config';
