export * from './identity-store';
export * from './pane-store';
