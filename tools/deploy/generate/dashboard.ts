const DATASOURCE = { type: 'prometheus', uid: '${datasource}' };
const PANELS_IN_A_ROW = 3;
const PANEL = { w: 24 / PANELS_IN_A_ROW, h: 8 };

/** A title, Grafana's name for the unit, and a query for each legend. */
type Panel = [title: string, unit: string, queries: Record<string, string>];

const of = (metric: string): string => `tideline_${metric}{tenant="$tenant"}`;
const rate = (metric: string, by: string): string => `sum by (${by}) (rate(${of(metric)}[$__rate_interval]))`;
const p99 = (metric: string, by: string): string =>
  `histogram_quantile(0.99, ${rate(`${metric}_bucket`, `le, ${by}`)})`;
const eachPipeline = (metrics: Record<string, string>): Record<string, string> =>
  Object.fromEntries(
    Object.entries(metrics).map(([legend, metric]) => [`{{pipeline}} ${legend}`, rate(`${metric}_total`, 'pipeline')]),
  );
/** The worst partition, since an average would hide one that is saturated. */
const shareOfTime = (metric: string): string => `max by (group) (rate(${of(metric)}[$__rate_interval]))`;

const PANELS: Panel[] = [
  ['Events', 'ops', eachPipeline({ received: 'events_received', counted: 'events_counted' })],
  ['Late events', 'ops', eachPipeline({ late: 'events_late', 'too late': 'events_too_late' })],
  [
    'Events not counted',
    'ops',
    eachPipeline({
      unreadable: 'deserialization_errors',
      unusable: 'processing_errors',
      filtered: 'events_filtered',
      duplicate: 'events_duplicate',
    }),
  ],
  ['Consumer lag', 'short', { '{{group}}': `sum by (group) (${of('consumer_lag')})` }],
  ['Watermark lag', 's', { '{{pipeline}}': `max by (pipeline) (${of('watermark_lag_seconds')})` }],
  ['Results', 'ops', eachPipeline({ published: 'results', corrected: 'results_corrected' })],
  ['Busy time, worst task', 'percentunit', { '{{group}}': shareOfTime('task_busy_seconds_total') }],
  ['Back-pressured time, worst task', 'percentunit', { '{{group}}': shareOfTime('task_backpressure_seconds_total') }],
  ['Open state', 'bytes', { '{{pipeline}}': `sum by (pipeline) (${of('open_state_bytes')})` }],
  ['Commit time, p99', 's', { '{{group}}': p99('commit_duration_seconds', 'group') }],
  ['Restore time, p99', 's', { '{{group}}': p99('restore_duration_seconds', 'group') }],
  [
    'Failed commits and early hand-overs',
    'ops',
    { '{{group}} failed': rate('commit_failures_total', 'group'), ...eachPipeline({ early: 'early_hand_overs' }) },
  ],
  ['API requests', 'reqps', { '{{api}} {{status}}': rate('http_request_duration_seconds_count', 'api, status') }],
  [
    'API latency, p99, without live streams',
    's',
    { '{{route}}': p99('http_request_duration_seconds', 'route').replace('"}', '", route!~".*/live"}') },
  ],
  ['Write latency, p99', 's', { '{{service}}': p99('store_write_duration_seconds', 'service') }],
  ['CPU cores', 'short', { '{{service}}': rate('process_cpu_seconds_total', 'service') }],
  ['Memory, largest replica', 'bytes', { '{{service}}': `max by (service) (${of('process_resident_bytes')})` }],
  ['Replicas', 'short', { '{{service}}': `count by (service) (${of('process_start_time_seconds')})` }],
];

/** The Grafana dashboard. The chart removes the last variable, and writes its own tenant in its place. */
export function dashboard(): object {
  const tenants = 'label_values(tideline_process_start_time_seconds, tenant)';
  return {
    uid: 'tideline',
    title: 'Tideline',
    tags: ['tideline'],
    schemaVersion: 39,
    refresh: '30s',
    time: { from: 'now-1h', to: 'now' },
    templating: {
      list: [
        { name: 'datasource', type: 'datasource', query: 'prometheus' },
        { name: 'tenant', type: 'query', datasource: DATASOURCE, query: tenants, refresh: 2 },
      ],
    },
    panels: PANELS.map(([title, unit, queries], index) => ({
      id: index + 1,
      type: 'timeseries',
      title,
      datasource: DATASOURCE,
      gridPos: { ...PANEL, x: (index % PANELS_IN_A_ROW) * PANEL.w, y: Math.floor(index / PANELS_IN_A_ROW) * PANEL.h },
      fieldConfig: { defaults: { unit, min: 0 }, overrides: [] },
      targets: Object.entries(queries).map(([legendFormat, expr], at) => ({ refId: 'ABCD'[at], expr, legendFormat })),
    })),
  };
}
