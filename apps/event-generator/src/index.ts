export { deviceSource, type GeneratedEvent, traffic } from '@tideline/traffic';
export { tripSource } from '@tideline/taxi/generator';
export * from './demo/service';
export * from './generators';
export * from './publish/publish';
export * from './sinks/http-sink';
export * from './sinks/pump';
export * from './sinks/sink';
