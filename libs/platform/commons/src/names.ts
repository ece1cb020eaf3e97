// A tenant's name holds no dot, no underscore and no doubled or final hyphen. So no tenant's `name.` prefix, and no
// tenant's keyspace, equals another's or starts with it.

export function keyspaceName(tenant: string): string {
  return `${tenant.replaceAll('-', '_')}__tideline`;
}

/** A consumer group, which is also the start of its tasks' transactional ids. */
export function groupName(tenant: string, service: string, subject: string): string {
  return `${tenant}.${service}.${subject}`;
}

export interface TenantTopics {
  errors: string;
  alerts: string;
  /** Workflows that are under way. */
  workflowState: string;
}

export function tenantTopics(tenant: string): TenantTopics {
  return { errors: `${tenant}.errors`, alerts: `${tenant}.alerts`, workflowState: `${tenant}.alerts.state` };
}

/** Every topic name that a pipeline reserves, including those of topics that only some settings create. */
export interface PipelineTopics {
  events: string;
  results: string;
  tooLate: string;
  /** Events on their way to the partition that owns their key, and their sources' watermarks. */
  routed: string;
  /** The aggregator's open panes and counters. */
  state: string;
  /** The reconciler's position and counters. */
  reconcilerState: string;
  /** Each task's counters and watermark, on their way to the store. */
  status: string;
  /** Table rows of a pipeline that stores its events. */
  rows: string;
  /** When each key had events, and the watermarks, for the rules that watch silence. */
  activity: string;
  /** What the alert rules remember. */
  rulesState: string;
  /** An external service's answers. */
  answers: string;
  /** Batches that wait for an external service. One for each input, since the offsets of one mean nothing in the other. */
  forwardEventsState: string;
  forwardResultsState: string;
}

export function pipelineTopics(
  tenant: string,
  name: string,
  renamed: Partial<Pick<PipelineTopics, 'events' | 'results' | 'tooLate'>> = {},
): PipelineTopics {
  const base = `${tenant}.${name}`;
  return {
    events: renamed.events ?? base,
    results: renamed.results ?? `${base}.results`,
    tooLate: renamed.tooLate ?? `${base}.too-late`,
    routed: `${base}.routed`,
    state: `${base}.state`,
    reconcilerState: `${base}.reconciler-state`,
    status: `${base}.status`,
    rows: `${base}.rows`,
    activity: `${base}.activity`,
    rulesState: `${base}.rules-state`,
    answers: `${base}.answers`,
    forwardEventsState: `${base}.forward-events-state`,
    forwardResultsState: `${base}.forward-results-state`,
  };
}
