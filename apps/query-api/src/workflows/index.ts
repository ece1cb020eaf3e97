import { combineFeatures } from '@tideline/service';

export const workflowsFeature = combineFeatures();
