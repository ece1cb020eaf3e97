export * from './early-result-store';
export * from './identity-store';
export * from './pane-store';
