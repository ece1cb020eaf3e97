import { type ChildProcess, spawn } from 'node:child_process';
import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { openSync, readFileSync, writeFileSync } from 'node:fs';
import { request as httpsRequest } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { eventually } from '@tideline/testing';
import { reservePorts } from '../../servers';
import type { Manifest } from './manifests';
import { run } from './run';

/** A real Kubernetes API server with its etcd, on loopback. Nothing runs pods. */
export class ApiServer {
  private readonly token = randomBytes(16).toString('hex');
  private readonly children: ChildProcess[] = [];
  private url = '';

  constructor(private readonly folder: string) {}

  async start(): Promise<void> {
    const [etcd, peer, api] = await reservePorts(3);
    const [etcdUrl, peerUrl] = [etcd, peer].map((port) => `http://127.0.0.1:${port}`);
    this.url = `https://127.0.0.1:${api}`;
    const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    writeFileSync(this.path('accounts.key'), privateKey.export({ type: 'pkcs1', format: 'pem' }));
    writeFileSync(this.path('tokens.csv'), `${this.token},admin,admin,system:masters\n`);
    writeFileSync(this.path('kubeconfig'), JSON.stringify(this.kubeconfig()), { mode: 0o600 });

    this.spawn('etcd', {
      'data-dir': 'etcd',
      'listen-client-urls': etcdUrl,
      'advertise-client-urls': etcdUrl,
      'listen-peer-urls': peerUrl,
      'initial-advertise-peer-urls': peerUrl,
      'initial-cluster': `default=${peerUrl}`,
    });
    this.spawn('kube-apiserver', {
      'etcd-servers': etcdUrl,
      'bind-address': '127.0.0.1',
      'advertise-address': '127.0.0.1',
      'secure-port': String(api),
      'endpoint-reconciler-type': 'none',
      'cert-dir': 'certificates',
      'token-auth-file': 'tokens.csv',
      'authorization-mode': 'RBAC',
      'service-account-issuer': this.url,
      'service-account-key-file': 'accounts.key',
      'service-account-signing-key-file': 'accounts.key',
    });
    await eventually(() => this.request('GET', '/api/v1/namespaces/default'), { timeoutMs: 180_000, intervalMs: 500 });
  }

  async stop(): Promise<void> {
    const running = this.children.filter((child) => child.kill('SIGKILL'));
    await Promise.all(running.map((child) => once(child, 'exit')));
  }

  helm(args: string[], values?: object): Promise<string> {
    const all = ['--kubeconfig', this.path('kubeconfig'), ...args, ...(values ? ['--values', '-'] : [])];
    return run('helm', all, { input: JSON.stringify(values) });
  }

  /** Throws unless the status is 2xx. */
  async request<Answer = Manifest>(method: string, path: string, body?: object): Promise<Answer> {
    const type = method === 'PATCH' ? 'application/merge-patch+json' : 'application/json';
    const headers = { authorization: `Bearer ${this.token}`, 'content-type': type };
    const ca = readFileSync(this.path('certificates/apiserver.crt'));
    const sent = httpsRequest(`${this.url}${path}`, { method, headers, ca, agent: false }).end(JSON.stringify(body));
    const [response] = await once(sent, 'response');
    const answer = await text(response);
    if (response.statusCode >= 300) throw new Error(`${method} ${path}: ${answer}`);
    return JSON.parse(answer) as Answer;
  }

  private kubeconfig(): object {
    const cluster = { server: this.url, 'certificate-authority': this.path('certificates/apiserver.crt') };
    return {
      apiVersion: 'v1',
      kind: 'Config',
      'current-context': 'test',
      clusters: [{ name: 'test', cluster }],
      users: [{ name: 'test', user: { token: this.token } }],
      contexts: [{ name: 'test', context: { cluster: 'test', user: 'test' } }],
    };
  }

  private spawn(program: string, flags: Record<string, string>): void {
    const log = openSync(this.path(`${program}.log`), 'w');
    const args = Object.entries(flags).map(([name, value]) => `--${name}=${value}`);
    this.children.push(spawn(program, args, { cwd: this.folder, env: process.env, stdio: ['ignore', log, log] }));
  }

  private path(name: string): string {
    return join(this.folder, name);
  }
}
