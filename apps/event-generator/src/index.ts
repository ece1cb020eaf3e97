export * from './sinks/http-sink';
export * from './sinks/pump';
export * from './sinks/sink';
