import { aggregationService } from '@tideline/engine';

/** Runs every pipeline that is declared in the configuration alone, `cpu` among them. */
export const aggregatorService = aggregationService('aggregator');
