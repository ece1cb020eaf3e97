import { parseConfig } from '@tideline/config';
import { codeOf } from '@tideline/extensions';
import { compilePipelines } from '@tideline/pipelines';
import { declaredReports, resolveReport } from '@tideline/reports';
import { taxi } from '.';

function tenantOf(input: object) {
  const config = parseConfig(input, [taxi]);
  return { config, pipelines: compilePipelines(config, codeOf([taxi])), extensions: [taxi] };
}

describe('the taxi extension', () => {
  it.each([
    [{}, '1178bfebf3db6b6a56dfcbf69b7aeed3'],
    [{ distanceUnit: 'km' }, '7ec373fa28100e92d814ad3408a48391'],
    [{ distanceUnit: null }, '4dc8a53087d0ed215d5589173536b712'],
  ])('keeps the fingerprint that release 0.1.0 stored for %j', (settings, fingerprint) => {
    expect(tenantOf({ pipelines: { taxi: settings } }).pipelines.get('taxi')!.fingerprint).toBe(fingerprint);
  });

  it.each([
    [{ cpu: { distanceUnit: 'km' } }, 'pipelines.cpu.distanceUnit: only the taxi pipeline has this setting'],
    [{ taxi: { distanceUnit: 'furlong' } }, 'pipelines.taxi.distanceUnit: Invalid option'],
  ])('refuses %j', (pipelines, message) => expect(() => tenantOf({ pipelines })).toThrow(message));

  it('makes a built-in field required when it is given by its type alone', () => {
    const { fields } = tenantOf({ pipelines: { taxi: { fields: { passenger_count: 'integer' } } } }).config.pipelines
      .taxi;
    expect([fields.passenger_count.optional, fields.tip_amount.optional]).toEqual([false, true]);
  });

  it('adds a kind of report, which is about its own pipeline and no other', () => {
    const tenant = tenantOf({ reports: { monthly: { kind: 'trips' } } });
    expect([...declaredReports(tenant).keys()]).toEqual(['trips', 'windows', 'top', 'monthly']);
    expect(resolveReport(tenant, 'monthly', {}).pipeline.name).toBe('taxi');
    expect(() => resolveReport(tenant, 'trips', { pipeline: 'cpu' })).toThrow('cpu stores no trips');
    expect(() => parseConfig({ reports: { monthly: { kind: 'trips' } } })).toThrow('reports.monthly.kind');
  });
});
