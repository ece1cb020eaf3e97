import { groupName } from '@tideline/commons';
import type { Pipeline } from '@tideline/pipelines';

/** The consumer groups that a pipeline's events pass through, in order. */
export function pipelineGroups({
  tenant,
  name,
  service,
}: Pipeline): Record<'aggregate' | 'reconcile' | 'store', string> {
  return {
    aggregate: groupName(tenant, service, name),
    reconcile: groupName(tenant, 'late-event-reconciler', name),
    store: groupName(tenant, 'ingestion-daas', `${name}.results`),
  };
}
