import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findJava } from './java';

const START_TIMEOUT_MS = 300_000;
const STOP_TIMEOUT_MS = 30_000;
const POLL_MS = 200;

function commandLineOf(pid: number): string {
  if (process.platform !== 'linux') return String(spawnSync('ps', ['-ww', '-o', 'args=', '-p', String(pid)]).stdout);
  try {
    return readFileSync(`/proc/${pid}/cmdline`, 'utf8');
  } catch {
    return '';
  }
}

/** The process recorded in a folder. An id can be reused, so it counts only while its command line names the folder. */
export class RecordedProcess {
  protected readonly pidFile: string;
  protected readonly marker: string;

  constructor(readonly directory: string) {
    this.pidFile = join(directory, 'pid');
    this.marker = `-Dtideline.server=${directory}/`;
  }

  get pid(): number | undefined {
    if (!existsSync(this.pidFile)) return undefined;
    const pid = Number(readFileSync(this.pidFile, 'utf8'));
    return commandLineOf(pid).includes(this.marker) ? pid : undefined;
  }

  /** An orderly shutdown, cut short if it takes too long. */
  async stop(): Promise<void> {
    if (!(await this.end('SIGTERM'))) await this.kill();
  }

  /** A crash: the server gets no chance to flush or hand over. */
  async kill(): Promise<void> {
    if (!(await this.end('SIGKILL'))) throw new Error(`The server in ${this.directory} did not end.`);
  }

  /** For example SIGSTOP and SIGCONT, to freeze the server and thaw it. */
  signal(signal: NodeJS.Signals): void {
    const pid = this.pid;
    if (pid !== undefined) process.kill(pid, signal);
  }

  private async end(signal: NodeJS.Signals): Promise<boolean> {
    this.signal(signal);
    const deadlineMs = Date.now() + STOP_TIMEOUT_MS;
    while (this.pid !== undefined) {
      if (Date.now() > deadlineMs) return false;
      await sleep(POLL_MS);
    }
    rmSync(this.pidFile, { force: true });
    return true;
  }
}

export interface Launch {
  host: string;
  port: number;
  javaArguments: string[];
  /** The server is ready once it has logged all of these. */
  readyLines: string[];
  /** A server that starts without data must also have logged this line. */
  firstStartLine?: string;
}

/** One Kafka broker or Cassandra node, in a session of its own. A start after a stop or a kill keeps its data. */
export class ServerNode extends RecordedProcess {
  readonly address: string;
  readonly logFile: string;

  constructor(
    directory: string,
    private readonly launch: Launch,
  ) {
    super(directory);
    this.address = `${launch.host}:${launch.port}`;
    this.logFile = join(directory, 'server.log');
  }

  async start(): Promise<void> {
    if (this.pid !== undefined) return;
    const log = openSync(this.logFile, 'a');
    const earlierBytes = statSync(this.logFile).size;
    const child = spawn(findJava(), [this.marker, ...this.launch.javaArguments], {
      cwd: this.directory,
      detached: true,
      stdio: ['ignore', log, log],
    });
    closeSync(log);
    await once(child, 'spawn');
    child.unref();
    writeFileSync(this.pidFile, String(child.pid));

    const { readyLines, firstStartLine = '' } = this.launch;
    const awaited = earlierBytes === 0 ? [...readyLines, firstStartLine] : readyLines;
    const deadlineMs = Date.now() + START_TIMEOUT_MS;
    for (;;) {
      const logged = readFileSync(this.logFile).subarray(earlierBytes).toString();
      if (awaited.every((line) => logged.includes(line))) return;
      if (child.exitCode !== null || child.signalCode !== null || Date.now() > deadlineMs) {
        await this.kill();
        throw new Error(`The server at ${this.address} did not start. Its log ends:\n${logged.slice(-3000)}`);
      }
      await sleep(POLL_MS);
    }
  }

  async restart(): Promise<void> {
    await this.stop();
    await this.start();
  }
}
