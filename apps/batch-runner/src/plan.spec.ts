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
    [rule({ when: undefined }), 'alerts.a.when: a rule that watches results needs it'],
    [rule({ watch: 'silence' }), 'alerts.a.after: a rule that watches silence needs it'],
    [rule({ watch: 'silence', after: '1m' }), /alerts\.a\.when: .*p95.*it can use key/],
    [rule({ watch: 'silence', after: '1m', for: 2 }), 'alerts.a.for: silence has no windows'],
    [rule({ after: '1m' }), 'alerts.a.after: it belongs to `watch: silence`'],
    [{ webhooks: { w: { url: 'http://127.0.0.1:1', headersEnv: { Host: 'H' } } } }, 'Tideline sets this header itself'],
    [
      {
        webhooks: { w: { url: 'http://127.0.0.1:1', format: 'alertmanager' } },
        reports: { r: { kind: 'top', pipeline: 'cpu', schedule: '0 6 * * *', webhook: 'w' } },
      },
      'reports.r.webhook: w is an Alertmanager',
    ],
    [rule({ window: '1m' }), 'alerts.a.window:'],
    [rule({ report: 'nothing' }), 'alerts.a.report: "nothing" is not declared; there are windows, top'],
    [rule({ webhook: 'constructor' }), 'alerts.a.webhook: "constructor" is not declared; there are none'],
    [{ reports: { r: { kind: 'top', schedule: '0 6 * * *' } } }, 'reports.r.pipeline: name one'],
    [{ reports: { r: { kind: 'top', pipeline: 'cpu', schedule: 'daily' } } }, 'reports.r.schedule: expected a cron'],
    [{ pipelines: { cpu: { forward: { service: 'http://127.0.0.1:1' } } } }, 'pipelines.cpu.forward.service:'],
    [{ webhooks: { w: { url: 'ftp://127.0.0.1' } } }, 'webhooks.w.url: expected an http'],
    [{ webhooks: { w: { url: 'http://name:word@127.0.0.1' } } }, 'no user name or password'],
  ])('names the mistake in %j', (config, message) => expect(() => groupsOf(parseConfig(config))).toThrow(message));

  it.each<[object, string | null]>([
    [{ when: 'count < 1' }, 'use `watch: silence`'],
    [{ when: 'count == 0 || 0.5 >= count' }, 'use `watch: silence`'],
    [{ when: 'key == "a" && count > 3 && count < 4' }, 'is never true'],
    [{ when: 'p95 > 90 && p95 <= 90' }, 'is never true'],
    [{ when: 'mean < -1' }, 'is never true'],
    [{ watch: 'rejections', when: 'rejectionRate > 5' }, 'is never true'],
    [{ when: 'count <= 1' }, null],
    [{ when: 'count < 1 || p95 > 90' }, null],
    [{ when: '!(count < 1) && p95 > 3 && p95 < 4' }, null],
    [{ watch: 'rejections', when: 'received == 0' }, null],
  ])('warns whether %j can never fire', (settings, warning) => {
    const config = parseConfig(rule(settings));
    const [{ warnings }] = planOf({ config, pipelines: compilePipelines(config) }).rules;
    expect(warnings).toEqual(warning === null ? [] : [expect.stringContaining(warning)]);
  });

  it('reserves the name of the activity topic only for a rule on silence', () => {
    const pipelines = { cpu: { topics: { events: 'demo.cpu.activity' } } };
    expect(groupsOf(parseConfig({ pipelines }))).toEqual([]);
    const silence = rule({ watch: 'silence', after: '1m', when: undefined });
    expect(() => groupsOf(parseConfig({ pipelines, ...silence }))).toThrow('is already the activity topic');
  });

  it.each([
    [{}, {}, 'webhooks.w.secretEnv: the environment variable SECRET is not set; with `sign: false`'],
    [{}, { SECRET: 'short' }, 'at least 16 bytes'],
    [{ sign: false, headersEnv: { Key: 'KEY' } }, {}, 'webhooks.w.headersEnv.Key: the environment variable KEY is not'],
    [
      { sign: false, headersEnv: { Key: 'KEY' } },
      { KEY: 'a\r\nb: c' },
      'webhooks.w: the header "Key" holds a character',
    ],
  ])('refuses a webhook with %j in the environment %j', (settings, env, message) => {
    const whole = { url: 'http://127.0.0.1:1', secretEnv: 'SECRET', timeout: 1, ...settings };
    expect(() => new Webhook('w', whole, env)).toThrow(message);
  });
});
