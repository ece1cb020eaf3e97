import { parseAllDocuments } from 'yaml';
import { CHART } from '../generate/files';
import { run } from './run';

/** The members of a Kubernetes resource that the checks read. */
export interface Manifest<Spec = Record<string, unknown>> {
  apiVersion: string;
  kind: string;
  metadata: { name: string; namespace?: string; labels?: Record<string, string>; annotations?: Record<string, string> };
  spec: Spec;
  data?: Record<string, string>;
}

export interface Probe {
  httpGet: { path: string; port: string };
}

export interface Container {
  args: string[];
  env: {
    name: string;
    value?: string;
    valueFrom?: { secretKeyRef: { name: string; key: string; optional?: boolean } };
  }[];
  ports?: { name: string; containerPort: number }[];
  volumeMounts: { name: string; mountPath: string }[];
  startupProbe?: Probe;
  livenessProbe?: Probe;
  readinessProbe?: Probe;
}

export interface PodTemplate {
  metadata: Omit<Manifest['metadata'], 'name'>;
  spec: {
    containers: Container[];
    volumes: { name: string; configMap?: { name: string }; secret?: { secretName: string } }[];
  };
}

/** Returns what `helm template` makes of these values, including hooks and tests. */
export async function render(release: string, values: object = {}, ...flags: string[]): Promise<Manifest[]> {
  const args = ['template', release, CHART, '--namespace', release, '--values', '-', ...flags];
  return parseManifests(await run('helm', args, { input: JSON.stringify(values) }));
}

export function parseManifests(text: string): Manifest[] {
  return parseAllDocuments(text).flatMap((document) => document.toJS() ?? []);
}

export function ofKind<Spec = Record<string, unknown>>(manifests: Manifest[], kind: string): Manifest<Spec>[] {
  return manifests.filter((manifest) => manifest.kind === kind) as Manifest<Spec>[];
}

export function named<Spec = Record<string, unknown>>(
  manifests: Manifest[],
  kind: string,
  name: string,
): Manifest<Spec> {
  const found = ofKind<Spec>(manifests, kind).find(({ metadata }) => metadata.name === name);
  if (!found) throw new Error(`There is no ${kind} named ${name}.`);
  return found;
}

/** Returns the pod that a workload would make, or undefined for another kind of resource. */
export function podOf({ kind, metadata, spec }: Manifest): PodTemplate | undefined {
  if (kind === 'Pod') return { metadata, spec: spec as PodTemplate['spec'] };
  const { template, jobTemplate } = spec ?? {};
  return (template ?? (jobTemplate as Manifest | undefined)?.spec.template) as PodTemplate | undefined;
}

export function secretValue(manifests: Manifest[], name: string, key: string): string {
  return Buffer.from(named(manifests, 'Secret', name).data?.[key] ?? '', 'base64').toString();
}

/** Returns a Secret such as an administrator would make by hand. */
export function secret(name: string, values: Record<string, string>): Manifest {
  const data = Object.entries(values).map(([key, value]) => [key, Buffer.from(value).toString('base64')]);
  return { apiVersion: 'v1', kind: 'Secret', metadata: { name }, spec: {}, data: Object.fromEntries(data) };
}
