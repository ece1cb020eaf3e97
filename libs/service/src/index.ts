export { PublicRoute, RequireScope, type Scope } from './access/scopes';
export * from './features';
export * from './http/answers';
export * from './http/inputs';
export * from './http/lists';
export * from './http/load-api';
export { HttpProblem } from './http/problem';
export * from './service';
export * from './version';
