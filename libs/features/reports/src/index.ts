export { PAGE_POLICY } from './output/html/page';
export * from './output/write-report';
export * from './report';
export * from './request';
export * from './run-report';
export * from './schedule';
export { TRIP_COLUMNS } from './trips/trip';
export { TripTotals } from './trips/trip-totals';
export * from './trips/trips-content';
