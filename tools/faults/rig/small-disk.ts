import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type TestTenant, tidelineBin } from '@tideline/testing';

const DISK_MB = 96;
const MOUNT_AND_RUN = `mount -t tmpfs -o size=${DISK_MB}m tmpfs "$0" && exec "$@"`;
const onSmallDisk = (folder: string, ...command: string[]): string[] => [
  '-rm',
  'sh',
  '-c',
  MOUNT_AND_RUN,
  folder,
  ...command,
];

/** Whether a process may have a file system of its own, which takes Linux with user namespaces. */
export function canMountSmallDisk(folder: string): boolean {
  return spawnSync('unshare', onSmallDisk(folder, 'true')).status === 0;
}

/** `tideline up` with its data on a small file system that only it has mounted, and that ends with it. */
export class UpOnSmallDisk {
  stderr = '';
  private readonly child: ChildProcess;
  private readonly ballast: string;

  constructor(tenant: TestTenant, folder: string) {
    const ports = ['--port', new URL(tenant.queryUrl).port, '--ingest-port', new URL(tenant.ingestionUrl).port];
    const command = [process.execPath, tidelineBin, 'up', ...ports, '--ops-port', '0', '--data', folder];
    const env = { PATH: process.env.PATH, TIDELINE_HOST: '127.0.0.1', ...tenant.env };
    this.child = spawn('unshare', onSmallDisk(folder, ...command), { env, stdio: ['ignore', 'ignore', 'pipe'] });
    this.child.stderr?.setEncoding('utf8').on('data', (text: string) => (this.stderr += text));
    this.ballast = join(`/proc/${this.child.pid}/root`, folder, 'ballast');
  }

  get opsUrl(): string | undefined {
    return /"server":"ops".*?"url":"([^"]+)"/.exec(this.stderr)?.[1];
  }

  fill(): void {
    try {
      for (let written = 0; written <= DISK_MB; written++) appendFileSync(this.ballast, Buffer.alloc(2 ** 20));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOSPC') return;
      throw error;
    }
    throw new Error('The small disk did not fill up');
  }

  free(): void {
    rmSync(this.ballast);
  }

  /** Returns the exit code. */
  async stop(): Promise<number | null> {
    if (this.child.kill()) await once(this.child, 'exit');
    return this.child.exitCode;
  }
}
