import { combineFeatures, type Service } from '@tideline/service';
import { consoleFeature } from './console';
import { PipelinesModule } from './pipelines.module';
import { workflowsFeature } from './workflows';

export const queryService: Service = {
  name: 'query-api',
  api: 'query',
  usesTables: true,
  ...combineFeatures({ module: () => ({ module: PipelinesModule }) }, workflowsFeature, consoleFeature),
};
