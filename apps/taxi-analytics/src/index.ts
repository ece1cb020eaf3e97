import { aggregationService } from '@tideline/engine';

export { taxiCode } from './trips/taxi-code';

/** The aggregator's engine, for the pipeline whose code names this service. */
export const taxiAnalyticsService = aggregationService('taxi-analytics');
