import { parseConfig, withDemoAlert } from '@tideline/config';
import { compilePipelines } from '@tideline/pipelines';
import { planOf } from './plan';
import { Webhook } from './runs/webhook';
import { stagesOf } from './stages';

function groupsOf(config: ReturnType<typeof parseConfig>): string[] {
  return stagesOf('t', planOf({ config, pipelines: compilePipelines(config) })).map(({ group }) => group);
}

const rule = (settings: object): object => ({ alerts: { a: { pipeline: 'cpu', when: 'p95 > 90', ...settings } } });

describe('the plan', () => {
  it('has no stage until a rule, a schedule or a pipeline asks for one', () => {
    const unused = { reports: { r: { kind: 'top' } }, externalServices: { s: { url: 'http://127.0.0.1:1' } } };
    expect(groupsOf(parseConfig(unused))).toEqual([]);
    expect(groupsOf(parseConfig(rule({ watch: 'rejections', when: 'rejectionRate > 0.1' })))).toEqual([
      't.batch-runner.workflows',
    ]);
    expect(groupsOf(withDemoAlert(parseConfig({})))).toEqual(['t.batch-runner.cpu.rules', 't.batch-runner.workflows']);
  });

  it.each<[object, string | RegExp]>([
    [rule({ pipeline: 'gpu' }), 'alerts.a.pipeline: there is none called "gpu"'],
    [rule({ when: 'p96 > 90' }), /alerts\.a\.when: .*p96.*it can use count, .*p95/],
    [rule({ when: 'p95 + 1' }), 'alerts.a.when:'],
    [rule({ when: 'rejectionRate > 0.1' }), 'watch: rejections'],
    [rule({ window: '1m' }), 'alerts.a.window:'],
    [rule({ report: 'nothing' }), 'alerts.a.report: "nothing" is not declared; there are windows, top'],
    [rule({ webhook: 'constructor' }), 'alerts.a.webhook: "constructor" is not declared; there are none'],
    [{ reports: { r: { kind: 'top', schedule: '0 6 * * *' } } }, 'reports.r.pipeline: name one'],
    [{ reports: { r: { kind: 'top', pipeline: 'cpu', schedule: 'daily' } } }, 'reports.r.schedule: expected a cron'],
    [{ pipelines: { cpu: { forward: { service: 'http://127.0.0.1:1' } } } }, 'pipelines.cpu.forward.service:'],
    [{ webhooks: { w: { url: 'ftp://127.0.0.1' } } }, 'webhooks.w.url: expected an http'],
    [{ webhooks: { w: { url: 'http://name:word@127.0.0.1' } } }, 'no user name or password'],
  ])('names the mistake in %j', (config, message) => expect(() => groupsOf(parseConfig(config))).toThrow(message));

  it.each([
    [{}, 'webhooks.w.secretEnv: the environment variable SECRET is not set'],
    [{ SECRET: 'short' }, 'at least 16 bytes'],
  ])('refuses a webhook with the environment %j', (env, message) => {
    expect(() => new Webhook('w', { url: 'http://127.0.0.1:1', secretEnv: 'SECRET', timeout: 1 }, env)).toThrow(
      message,
    );
  });
});
