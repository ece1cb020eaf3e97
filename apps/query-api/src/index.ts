import type { Extension } from '@tideline/extensions';
import { combineFeatures, type Service } from '@tideline/service';
import { consoleFeature } from './console';
import { pipelinesFeature } from './pipelines';
import { workflowsFeature } from './workflows';

export async function queryService(extensions: readonly Extension[]): Promise<Service> {
  const routes = await Promise.all(extensions.flatMap((extension) => extension.routes?.() ?? []));
  return {
    name: 'query-api',
    api: 'query',
    usesTables: true,
    ...combineFeatures(pipelinesFeature, ...routes, workflowsFeature(extensions), consoleFeature),
  };
}
