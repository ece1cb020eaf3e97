import { combineFeatures } from '@tideline/service';

export const consoleFeature = combineFeatures();
