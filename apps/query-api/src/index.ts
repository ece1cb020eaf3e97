import { combineFeatures, type Service } from '@tideline/service';
import { consoleFeature } from './console';
import { pipelinesFeature } from './pipelines';
import { workflowsFeature } from './workflows';

export const queryService: Service = {
  name: 'query-api',
  api: 'query',
  usesTables: true,
  ...combineFeatures(pipelinesFeature, workflowsFeature, consoleFeature),
};
