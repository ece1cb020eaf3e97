export * from './sinks/http-sink';
export * from './sinks/pump';
export * from './sinks/sink';
export * from './streams/devices';
export type { Source } from './streams/source';
export * from './streams/traffic';
export * from './streams/trips';
