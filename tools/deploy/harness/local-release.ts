import { randomInt } from 'node:crypto';
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually, type Outcome, TidelineProcess } from '@tideline/testing';
import {
  type Container,
  type Manifest,
  named,
  ofKind,
  podOf,
  type PodTemplate,
  type Probe,
  secretValue,
} from './manifests';

/**
 * A rendered release, run as local processes: this stands in for the kubelet and for DNS. Each pod gets a loopback
 * address of its own, so its ports are the chart's. Only that address and the paths of its volumes are changed.
 */
export class LocalRelease {
  readonly processes = new Map<string, TidelineProcess>();
  private readonly subnet = `127.${randomInt(1, 255)}.${randomInt(1, 255)}`;

  constructor(
    readonly name: string,
    readonly manifests: Manifest[],
    private readonly folder: string,
  ) {}

  /** Installs in Helm's order: it runs the hook, starts the Deployments, and waits until all their probes pass. */
  async install(): Promise<void> {
    const { code, stderr } = await this.runToEnd(named(this.manifests, 'Job', `${this.name}-migrate`));
    if (code !== 0) throw new Error(`The migration failed: ${stderr}`);
    await Promise.all(ofKind(this.manifests, 'Deployment').map((deployment) => this.deploy(deployment)));
  }

  /** Runs what `helm test` would run. */
  test(): Promise<Outcome> {
    return this.runToEnd(named(this.manifests, 'Pod', `${this.name}-check`));
  }

  runToEnd(workload: Manifest, env: NodeJS.ProcessEnv = {}): Promise<Outcome> {
    return this.startPod(workload, env).finish(240_000);
  }

  /** Returns the URL of a service's port of that name. */
  url(service: string, portName: 'http' | 'ops'): string {
    return this.portUrl(named(this.manifests, 'Deployment', `${this.name}-${service}`), portName);
  }

  key(scope: 'read' | 'write' | 'admin'): string {
    return secretValue(this.manifests, `${this.name}-keys`, scope);
  }

  stop(signal: NodeJS.Signals = 'SIGKILL'): Promise<Outcome[]> {
    const running = [...this.processes.values()].filter(({ isRunning }) => isRunning);
    return Promise.all(running.map((process) => process.stop(signal)));
  }

  private async deploy(deployment: Manifest): Promise<void> {
    const process = this.startPod(deployment);
    const { startupProbe, readinessProbe, livenessProbe } = containerOf(deployment);
    for (const { httpGet } of [startupProbe, readinessProbe, livenessProbe] as Probe[]) {
      const passes = async (): Promise<void> => {
        if (!process.isRunning) return;
        const response = await fetch(`${this.portUrl(deployment, httpGet.port)}${httpGet.path}`);
        const body = await response.text();
        if (!response.ok) throw new Error(`${deployment.metadata.name} ${httpGet.path}: ${body}${process.stderr}`);
      };
      await eventually(passes, { timeoutMs: 180_000, intervalMs: 500 });
      if (!process.isRunning) throw new Error(`${deployment.metadata.name} ended: ${process.stderr}`);
    }
  }

  private startPod(workload: Manifest, extraEnv: NodeJS.ProcessEnv = {}): TidelineProcess {
    const root = this.mountVolumes(podOf(workload) as PodTemplate);
    const { args, env: declared, volumeMounts } = containerOf(workload);
    const localize = (value: string): string =>
      volumeMounts.some(({ mountPath }) => value.startsWith(`${mountPath}/`)) ? join(root, value) : this.resolve(value);
    const env = declared.map(({ name, value = '', valueFrom }) => {
      const reference = valueFrom?.secretKeyRef;
      return [name, reference ? secretValue(this.manifests, reference.name, reference.key) : localize(value)];
    });
    const address = this.addressOf(workload);
    const process = new TidelineProcess(args.map(localize), {
      cwd: join(root, 'tmp'),
      env: { ...Object.fromEntries(env), TIDELINE_HOST: address, TIDELINE_OPS_HOST: address, ...extraEnv },
    });
    this.processes.set(workload.metadata.name, process);
    return process;
  }

  private mountVolumes({ spec }: PodTemplate): string {
    const root = mkdtempSync(join(this.folder, 'pod-'));
    for (const { name, mountPath } of spec.containers[0].volumeMounts) {
      const { configMap, secret } = spec.volumes.find((volume) => volume.name === name) ?? {};
      const source = configMap
        ? named(this.manifests, 'ConfigMap', configMap.name)
        : secret && named(this.manifests, 'Secret', secret.secretName);
      mkdirSync(join(root, mountPath), { recursive: true });
      for (const [file, content] of Object.entries(source?.data ?? {})) {
        writeFileSync(join(root, mountPath, file), content, secret ? 'base64' : 'utf8');
      }
    }
    return root;
  }

  /** A Service's URL becomes that of the port it targets, on the pod that it selects. */
  private resolve(value: string): string {
    type ServiceSpec = { selector: object; ports: { port: number; targetPort: string }[] };
    for (const { metadata, spec } of ofKind<ServiceSpec>(this.manifests, 'Service')) {
      if (value !== `http://${metadata.name}:${spec.ports[0].port}`) continue;
      const [selected, ...others] = this.manifests.filter((workload) =>
        Object.entries(spec.selector).every(([label, text]) => podOf(workload)?.metadata.labels?.[label] === text),
      );
      if (!selected || others.length > 0) throw new Error(`${metadata.name} must select the pods of one workload.`);
      return this.portUrl(selected, spec.ports[0].targetPort);
    }
    return value;
  }

  private portUrl(workload: Manifest, portName: string): string {
    const port = containerOf(workload).ports?.find(({ name }) => name === portName);
    if (!port) throw new Error(`${workload.metadata.name} has no port named ${portName}.`);
    return `http://${this.addressOf(workload)}:${port.containerPort}`;
  }

  private addressOf(workload: Manifest): string {
    return `${this.subnet}.${1 + this.manifests.filter(podOf).indexOf(workload)}`;
  }
}

function containerOf(workload: Manifest): Container {
  return (podOf(workload) as PodTemplate).spec.containers[0];
}
