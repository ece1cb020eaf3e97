export * from './demo/service';
export * from './generators';
export * from './publish/publish';
export * from './sinks/http-sink';
export * from './sinks/pump';
export * from './sinks/sink';
