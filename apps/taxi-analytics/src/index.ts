export { taxiCode } from './trips/taxi-code';
