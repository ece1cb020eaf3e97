import { spawn, type ChildProcess } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { WindowResult } from '@tideline/windowing';

/** A tenant's `read_committed` subscriber, which reads all through the faults. It is kcat, so it shares no code with us. */
export class Subscriber {
  /** In the order in which they were read. */
  readonly results: WindowResult[] = [];
  private readonly child: ChildProcess;
  private readonly kill = (): void => void this.child.kill('SIGKILL');

  constructor(brokers: string, topic: string) {
    const settings = ['isolation.level=read_committed', 'check.crcs=true', 'topic.metadata.refresh.interval.ms=5000'];
    // Unbuffered and quiet, and a broker that is down does not end it.
    const flags = ['-C', '-u', '-q', '-E', '-o', 'beginning', ...settings.flatMap((setting) => ['-X', setting])];
    const child = spawn('kcat', ['-b', brokers, '-t', topic, ...flags], { stdio: ['ignore', 'pipe', 'ignore'] });
    createInterface(child.stdout).on('line', (line) => child.killed || this.results.push(JSON.parse(line)));
    this.child = child;
    process.once('exit', this.kill);
  }

  close(): void {
    process.off('exit', this.kill);
    this.kill();
  }
}
