export * from './devices';
export * from './generate';
export * from './source';
export * from './traffic';
