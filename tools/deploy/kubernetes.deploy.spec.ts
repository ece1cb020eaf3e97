import { readdirSync, readFileSync } from 'node:fs';
import { eventually, hasReference, referencePath, temporaryFolders } from '@tideline/testing';
import { CHART } from './generate/files';
import { ApiServer } from './harness/api-server';
import { FULL_VALUES } from './harness/full-values';
import { type Manifest, parseManifests, podOf } from './harness/manifests';

const folder = temporaryFolders();
// Without the operators' definitions, the resources that need them are left out.
const everything = { ...FULL_VALUES, strimzi: { ...FULL_VALUES.strimzi, enabled: hasReference } };
const TENANTS = { acme: {}, 'acme-eu': everything };
const PLURALS: Record<string, string> = { NetworkPolicy: 'networkpolicies' };
let server: ApiServer;

beforeAll(async () => {
  server = new ApiServer(folder());
  await server.start();
  for (const name of [...Object.keys(TENANTS), 'kafka']) {
    const labels = { 'pod-security.kubernetes.io/enforce': 'restricted' };
    await server.request('POST', '/api/v1/namespaces', { metadata: { name, labels } });
    await server.request('POST', `/api/v1/namespaces/${name}/serviceaccounts`, { metadata: { name: 'default' } });
  }
  for (const file of hasReference ? readdirSync(referencePath('crds')) : []) {
    const [definition] = parseManifests(readFileSync(referencePath('crds', file), 'utf8'));
    const path = '/apis/apiextensions.k8s.io/v1/customresourcedefinitions';
    await server.request('POST', path, definition);
    await eventually(async () =>
      JSON.stringify(await server.request('GET', `${path}/${definition.metadata.name}`)).includes(
        'InitialNamesAccepted',
      ),
    );
  }
});
afterAll(() => server.stop());

/** Runs Helm with its hooks, and plays the Job controller: the hook must find all that it mounts, and then succeeds. */
async function helmWithHook(tenant: string, args: string[], values: object): Promise<string> {
  const path = `/apis/batch/v1/namespaces/${tenant}/jobs/${tenant}-migrate`;
  const helm = server.helm([...args, '--namespace', tenant], values);
  const job = await Promise.race([eventually(() => server.request('GET', path)), helm.then(() => undefined)]);
  const { volumes, containers } = podOf(job!)!.spec;
  await server.request('GET', `/api/v1/namespaces/${tenant}/configmaps/${volumes[0].configMap!.name}`);
  const password = containers[0].env.find(({ name }) => name === 'KAFKA_PASSWORD')?.valueFrom!.secretKeyRef;
  if (password) await server.request('GET', `/api/v1/namespaces/${tenant}/secrets/${password.name}`);
  await submitPod(tenant, job!);
  const now = new Date().toISOString();
  const conditions = ['SuccessCriteriaMet', 'Complete'].map((type) => ({ type, status: 'True' }));
  await server.request('PATCH', `${path}/status`, {
    status: { succeeded: 1, startTime: now, completionTime: now, conditions },
  });
  return helm;
}

/** Pod Security only warns about a workload and refuses only pods, so the pods themselves are submitted. */
function submitPod(namespace: string, workload: Manifest, change: object = {}): Promise<Manifest> {
  const { metadata, spec } = podOf(workload)!;
  const pod = { metadata: { ...metadata, name: 'trial' }, spec: { ...spec, ...change } };
  return server.request('POST', `/api/v1/namespaces/${namespace}/pods?dryRun=All&fieldValidation=Strict`, pod);
}

async function installed(tenant: string, part: 'manifest' | 'hooks' = 'manifest'): Promise<Manifest[]> {
  return parseManifests(await server.helm(['get', part, tenant, '--namespace', tenant]));
}

function pathOf({ apiVersion, kind, metadata }: Manifest): string {
  const group = apiVersion === 'v1' ? '/api/v1' : `/apis/${apiVersion}`;
  return `${group}/namespaces/${metadata.namespace}/${PLURALS[kind] ?? `${kind.toLowerCase()}s`}/${metadata.name}`;
}

async function existing(manifests: Manifest[]): Promise<Manifest[]> {
  const found = await Promise.allSettled(manifests.map((manifest) => server.request('GET', pathOf(manifest))));
  return found.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []));
}

it.each(Object.entries(TENANTS))('installs %s', async (tenant, values) => {
  const settings = [`tenant=${tenant}`, 'kafka.brokers=kafka:9092', 'cassandra.contactPoints=cassandra:9042'];
  const args = ['install', tenant, CHART, ...settings.flatMap((setting) => ['--set', setting])];
  const notes = await helmWithHook(tenant, args, values);
  for (const [api, port] of [
    ['query-api', 8080],
    ['ingestion-daas', 8081],
  ]) {
    expect(notes).toContain(`port-forward service/${tenant}-${api} ${port}:${port}`);
    const service = await server.request('GET', `/api/v1/namespaces/${tenant}/services/${tenant}-${api}`);
    expect(service.spec.ports).toMatchObject([{ port }]);
  }
  expect(notes).toContain(`${tenant}.cpu.results`);
});

(hasReference ? it : it.skip)(
  "finds the operators, whose schemas keep every field of the chart's resources",
  async () => {
    const custom = (await installed('acme-eu')).filter(({ apiVersion }) => /keda|strimzi|coreos/.test(apiVersion));
    expect(new Set(custom.map(({ kind }) => kind))).toEqual(
      new Set(['ScaledObject', 'TriggerAuthentication', 'KafkaTopic', 'KafkaUser', 'PodMonitor', 'PrometheusRule']),
    );
    expect(await existing(custom)).toMatchObject(custom.map(({ spec }) => ({ spec })));
  },
);

it('has only pods that the restricted profile admits', async () => {
  const workloads = [...(await installed('acme-eu')), ...(await installed('acme-eu', 'hooks'))].filter(podOf);
  expect(workloads).toHaveLength(11);
  for (const workload of workloads) await submitPod('acme-eu', workload);
  await expect(submitPod('acme-eu', workloads[0], { securityContext: {} })).rejects.toThrow('violates PodSecurity');
});

it('keeps generated and rotated secrets through an upgrade', async () => {
  const secrets = (await installed('acme-eu')).filter(({ kind }) => kind === 'Secret');
  const rotated = Buffer.from(`${'n'.repeat(20)},${'o'.repeat(20)}`).toString('base64');
  await server.request('PATCH', '/api/v1/namespaces/acme-eu/secrets/acme-eu-keys', { data: { write: rotated } });
  const before = (await existing(secrets)).map(({ data }) => data);
  await helmWithHook('acme-eu', ['upgrade', 'acme-eu', CHART, '--set', 'pipelines.cpu.refresh=1s'], everything);
  expect((await existing(secrets)).map(({ data }) => data)).toEqual(before);
  expect(before).toContainEqual(expect.objectContaining({ write: rotated }));
  const { data } = await server.request('GET', '/api/v1/namespaces/acme-eu/configmaps/acme-eu-config');
  expect(data!['tideline.yaml']).toContain('"refresh": "1s"');
});

it('upgrades the other tenant to another image', async () => {
  await helmWithHook('acme', ['upgrade', 'acme', CHART, '--reuse-values'], { image: { tag: 'next' } });
  const deployment = await server.request('GET', '/apis/apps/v1/namespaces/acme/deployments/acme-aggregator');
  expect(podOf(deployment)!.spec.containers).toMatchObject([{ image: 'tideline:next' }]);
});

it("uninstalls each tenant without touching the other's resources, or any topic", async () => {
  const [acme, acmeEu] = [await installed('acme'), await installed('acme-eu')];
  const uninstall = (tenant: string) => server.helm(['uninstall', tenant, '--namespace', tenant]);
  await uninstall('acme-eu');
  expect(await existing(acme)).toHaveLength(acme.length);
  await uninstall('acme');
  const left = (await existing([...acme, ...acmeEu])).map(pathOf);
  expect(left).toEqual(acmeEu.filter(({ kind }) => kind === 'KafkaTopic').map(pathOf));
});

it('installs the development chart, whose pods the restricted profile admits too', async () => {
  await server.helm(['install', 'kafka', `${CHART}-dev`, '--namespace', 'kafka']);
  const servers = (await installed('kafka')).filter(podOf);
  expect(servers.map(({ metadata }) => metadata.name)).toEqual(['cassandra', 'kafka']);
  for (const workload of servers) await submitPod('kafka', workload, { volumes: [{ name: 'data', emptyDir: {} }] });
});
