import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const DEFAULT_TIMEOUT_MS = 90_000;
const POLL_MS = 100;
/** These variables of a developer's shell would change the command's behaviour, so they are not passed on. */
const AMBIENT = /^(KAFKA_|CASSANDRA_|OTEL_|TIDELINE_)/;

export const tidelineBin = resolve(process.env.TIDELINE_BIN ?? resolve(__dirname, '../../../../dist/tideline.js'));

export interface CommandOptions {
  /** Another build of the command to run, such as a release's. */
  bin?: string;
  env?: NodeJS.ProcessEnv;
  cwd?: string;
  /** Standard input. */
  input?: string | Buffer;
  /** Flags for Node itself. */
  nodeArgs?: string[];
}

export interface Outcome {
  /** The exit code, or null when a signal ended the process. */
  code: number | null;
  stdout: string;
  stderr: string;
}

/** The built command, running in the background. */
export class TidelineProcess {
  stdout = '';
  stderr = '';
  readonly exited: Promise<Outcome>;
  private readonly child: ChildProcessWithoutNullStreams;
  private outcome?: Outcome;

  constructor(
    readonly args: readonly string[],
    { bin = tidelineBin, env, cwd, input, nodeArgs = [] }: CommandOptions = {},
  ) {
    const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => !AMBIENT.test(name)));
    this.child = spawn(process.execPath, [...nodeArgs, bin, ...args], {
      cwd,
      env: { ...inherited, TIDELINE_HOST: '127.0.0.1', ...env },
    });
    // A command may end without reading its input.
    this.child.stdin.on('error', () => undefined).end(input);
    this.child.stdout.setEncoding('utf8').on('data', (text: string) => (this.stdout += text));
    this.child.stderr.setEncoding('utf8').on('data', (text: string) => (this.stderr += text));
    const killOnExit = (): void => this.signal('SIGKILL');
    process.setMaxListeners(0).once('exit', killOnExit);
    this.exited = new Promise((done) => {
      this.child.once('close', (code) => {
        process.off('exit', killOnExit);
        done((this.outcome = { code, stdout: this.stdout, stderr: this.stderr }));
      });
    });
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  get isRunning(): boolean {
    return this.outcome === undefined;
  }

  /** Returns the JSON lines that the process has logged so far. */
  logs(): Record<string, unknown>[] {
    const wholeLines = this.stderr.split('\n').slice(0, -1);
    return wholeLines.filter((line) => line.startsWith('{"level"')).map((line) => JSON.parse(line));
  }

  /**
   * Waits until that server listens, and returns its URL. The URL is read from the log, whose level must be `info` or
   * lower.
   */
  url(server: 'query' | 'ingestion' | 'ops'): Promise<string> {
    return this.waitFor(`the ${server} port`, async () => {
      return this.logs().find((line) => line.msg === 'listening' && line.server === server)?.url as string | undefined;
    });
  }

  /** Waits until `/readyz` returns 200. */
  async ready(): Promise<this> {
    const url = `${await this.url('ops')}/readyz`;
    return this.waitFor('readiness', async () => {
      const response = await fetch(url, { signal: AbortSignal.timeout(10_000) });
      const body = await response.text();
      if (!response.ok) throw new Error(body);
      return this;
    });
  }

  signal(signal: NodeJS.Signals): void {
    this.child.kill(signal);
  }

  /** Sends the signal and waits for the end. */
  stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<Outcome> {
    this.signal(signal);
    // A frozen process must thaw to act on the signal.
    this.signal('SIGCONT');
    return this.finish();
  }

  /** Waits for the process to end, and kills it after the timeout. */
  async finish(timeoutMs = DEFAULT_TIMEOUT_MS): Promise<Outcome> {
    const timer = setTimeout(() => this.signal('SIGKILL'), timeoutMs);
    return this.exited.finally(() => clearTimeout(timer));
  }

  private async waitFor<T>(what: string, check: () => Promise<T | undefined>): Promise<T> {
    const deadlineMs = Date.now() + DEFAULT_TIMEOUT_MS;
    let lastError = '';
    while (this.isRunning && Date.now() < deadlineMs) {
      const value = await check().catch((error: unknown) => void (lastError = String(error)));
      if (value !== undefined) return value;
      await sleep(POLL_MS);
    }
    const fate = this.outcome ? `exited with ${this.outcome.code}` : 'timed out';
    throw new Error(
      `tideline ${this.args.join(' ')} ${fate} before ${what}. ${lastError}\n${this.stderr.slice(-4000)}`,
    );
  }
}

/** Runs the built command to its end. */
export function runTideline(
  args: readonly string[],
  options: CommandOptions & { timeoutMs?: number } = {},
): Promise<Outcome> {
  return new TidelineProcess(args, options).finish(options.timeoutMs);
}
