import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from '@tideline/testing';

/** Debian's package gives the program a longer name than the project's own releases do. */
export const ALERTMANAGER_PROGRAM = ['prometheus-alertmanager', 'alertmanager'].find(
  (program) => spawnSync(program, ['--version']).status === 0,
);

export interface ManagedAlert {
  labels: Record<string, string>;
  annotations: Record<string, string>;
  endsAt: string;
}

/** The real Alertmanager, on loopback and without gossip. It sends its notifications to `receiverUrl`. */
export class LocalAlertmanager {
  readonly url: string;
  private child: ChildProcess | null = null;

  constructor(
    private readonly folder: string,
    port: number,
    receiverUrl: string,
  ) {
    this.url = `http://127.0.0.1:${port}`;
    const config = {
      route: { receiver: 'spec', group_by: ['...'], group_wait: '0s', group_interval: '1s' },
      receivers: [{ name: 'spec', webhook_configs: [{ url: receiverUrl, send_resolved: true }] }],
    };
    writeFileSync(join(folder, 'alertmanager.yml'), JSON.stringify(config));
  }

  async start(): Promise<void> {
    const flags = [
      `--config.file=${join(this.folder, 'alertmanager.yml')}`,
      `--storage.path=${this.folder}`,
      `--web.listen-address=${new URL(this.url).host}`,
      '--cluster.listen-address=',
    ];
    this.child = spawn(String(ALERTMANAGER_PROGRAM), flags, { stdio: 'ignore' });
    await eventually(() =>
      fetch(`${this.url}/-/ready`).then(
        ({ ok }) => ok,
        () => false,
      ),
    );
  }

  async stop(): Promise<void> {
    const { child } = this;
    this.child = null;
    if (child?.kill('SIGKILL')) await once(child, 'exit');
  }

  async firing(): Promise<ManagedAlert[]> {
    return (await (await fetch(`${this.url}/api/v2/alerts`)).json()) as ManagedAlert[];
  }
}
