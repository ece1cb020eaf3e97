import { combineFeatures, type Service } from '@tideline/service';
import { eventsFeature } from './events';
import { storeFeature } from './store';
import { tablesFeature } from './tables';

export const ingestionService: Service = {
  name: 'ingestion-daas',
  api: 'ingestion',
  usesTables: true,
  ...combineFeatures(storeFeature, eventsFeature, tablesFeature),
};
