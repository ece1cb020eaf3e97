import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { temporaryFolders } from '@tideline/testing';
import { OPERATORS } from './harness/full-values';
import { named, render } from './harness/manifests';
import { alertRules, dashboardQueries } from './harness/monitoring';
import { run } from './harness/run';

const folder = temporaryFolders();

/** Series with a sample each minute, in promtool's notation. The first set must fire the alert, and no other may. */
type Series = Record<string, string>;
const events = (metric: string) => `tideline_${metric}_total{tenant="acme",pipeline="cpu"}`;
const lag = 'tideline_consumer_lag{tenant="acme",group="g"}';
const failures = 'tideline_commit_failures_total{tenant="acme",group="g"}';
const started = (pod: string) => `tideline_process_start_time_seconds{tenant="acme",service="aggregator",pod="${pod}"}`;
const watermark = 'tideline_watermark_seconds{tenant="acme",pipeline="cpu",partition="0"}';
const requests = (status: number) =>
  `tideline_http_request_duration_seconds_count{tenant="acme",api="query",status="${status}"}`;
const rejecting = (each: number) => ({
  [events('events_received')]: '0+100x40',
  [events('deserialization_errors')]: `0+${each}x40`,
  [events('processing_errors')]: `0+${each}x40`,
});
const compactions = 'org_apache_cassandra_metrics_compaction_pending_tasks{instance="node-1"}';

const CASES: Record<string, [firing: Series, ...quiet: Series[]]> = {
  TidelineConsumerLag: [
    { [lag]: '200000+1000x40' },
    { [lag]: '9000000-100000x40' },
    { [lag]: '500+10x40' },
    { [lag.replace('acme', 'acme-eu')]: '200000+1000x40' },
  ],
  TidelineCommitsFailing: [{ [failures]: '0+1x40' }, { [failures]: '0x37 1x2' }],
  TidelineRestarting: [{ [started('a')]: '1x20 2x5 3x5 4x8' }, { [started('a')]: '1x20', [started('b')]: '_x20 2x20' }],
  TidelineServiceDown: [{ [started('a')]: '1x20' }, { [started('a')]: '1x20', [started('b')]: '_x20 2x20' }],
  TidelineWatermarkStalled: [
    { [watermark]: '1000x40', [events('events_counted')]: '0+60x40' },
    { [watermark]: '1000+60x40', [events('events_counted')]: '0+60x40' },
    { [watermark]: '1000x40', [events('events_counted')]: '60x40' },
  ],
  TidelineRejectionRate: [rejecting(3), rejecting(2)],
  TidelineApiErrorRate: [
    { [requests(200)]: '0+90x40', [requests(503)]: '0+10x40' },
    { [requests(200)]: '0+90x40', [requests(400)]: '0+10x40' },
  ],
  TidelineCassandraPendingCompactions: [{ [compactions]: '150x40' }, { [compactions]: '0x30 150x9' }],
};

let rulesFile: string;
let queries: string[];
beforeAll(async () => {
  const manifests = await render('acme', {}, ...OPERATORS);
  rulesFile = save(named(manifests, 'PrometheusRule', 'acme-tideline').spec);
  queries = dashboardQueries(named(manifests, 'ConfigMap', 'acme-dashboard').data!['tideline-acme.json']);
});

function save(content: object): string {
  const path = join(folder(), 'file.yaml');
  writeFileSync(path, JSON.stringify(content));
  return path;
}

it('every alert is valid, has a test, and says what to do', async () => {
  expect(await run('promtool', ['check', 'rules', '--lint-fatal', rulesFile])).toContain('SUCCESS');
  expect(alertRules().map(({ alert }) => alert)).toEqual(Object.keys(CASES));
  expect(alertRules().filter(({ annotations }) => !annotations.summary || !annotations.action)).toEqual([]);
});

it.each(Object.entries(CASES))('%s fires when it should, and only then', async (alert, cases) => {
  const tests = cases.map((series, index) => ({
    interval: '1m',
    input_series: Object.entries(series).map(([name, values]) => ({ series: name, values })),
    promql_expr_test: [
      {
        expr: `count(ALERTS{alertname="${alert}",alertstate="firing"})`,
        eval_time: '40m',
        exp_samples: index === 0 ? [{ labels: '{}', value: 1 }] : [],
      },
    ],
  }));
  expect(await run('promtool', ['test', 'rules', save({ rule_files: [rulesFile], tests })])).toContain('SUCCESS');
});

it("the dashboard's queries are valid, and ask only about the tenant", async () => {
  const rules = queries.map((expr, index) => ({
    record: `query_${index}`,
    expr: expr.replaceAll('$__rate_interval', '1m'),
  }));
  const report = await run('promtool', ['check', 'rules', save({ groups: [{ name: 'dashboard', rules }] })]);
  expect(report).toContain(`SUCCESS: ${queries.length} rules`);
  expect(queries.filter((query) => !query.includes('tenant="acme"'))).toEqual([]);
});

it("Compose's Prometheus configuration is valid", async () => {
  const config = resolve(__dirname, '../../docker/prometheus.yaml');
  expect(await run('promtool', ['check', 'config', '--syntax-only', config])).toContain('SUCCESS');
});
