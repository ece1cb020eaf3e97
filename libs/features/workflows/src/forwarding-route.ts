import { groupName } from '@tideline/commons';
import type { Pipeline } from '@tideline/pipelines';

/** The way from a pipeline to its external service, and back. */
export interface ForwardingRoute {
  service: string;
  input: 'events' | 'results';
  group: string;
  topics: { input: string; state: string; answers: string };
}

/** The input is in the names because offsets of the one topic would mean nothing in the other. */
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
