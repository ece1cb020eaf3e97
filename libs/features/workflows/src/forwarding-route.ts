import { groupName } from '@tideline/commons';
import type { Pipeline } from '@tideline/pipelines';

/** The consumer group and topics through which a pipeline's records reach an external service. */
export interface ForwardingRoute {
  service: string;
  input: 'events' | 'results';
  group: string;
  topics: { input: string; state: string; answers: string };
}

/** The group and state topic are named for the input, since an offset of the events means nothing among the results. */
export function forwardingRoute({ tenant, name, settings, topics }: Pipeline): ForwardingRoute | null {
  if (!settings.forward) return null;
  const { service, input } = settings.forward;
  const state = input === 'events' ? topics.forwardEventsState : topics.forwardResultsState;
  return {
    service,
    input,
    group: groupName(tenant, 'batch-runner', `${name}.forward-${input}`),
    topics: { input: topics[input], state, answers: topics.answers },
  };
}
