export { BodyBudget as MemoryBudget } from './body-budget';
