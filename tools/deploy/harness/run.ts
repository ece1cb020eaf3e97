import { execFile, type ExecFileOptions } from 'node:child_process';

const TIMEOUT_MS = 570_000;

/** Resolves to a program's standard output. A failure's message has both of its outputs. */
export function run(
  program: string,
  args: string[],
  options: ExecFileOptions & { input?: string } = {},
): Promise<string> {
  const settings = { env: process.env, timeout: TIMEOUT_MS, maxBuffer: 2 ** 26, ...options, encoding: 'utf8' as const };
  return new Promise((resolve, reject) => {
    const child = execFile(program, args, settings, (error, stdout) => {
      if (error) reject(new Error(`${error.message}\n${stdout}`));
      else resolve(stdout);
    });
    child.stdin?.on('error', () => undefined).end(options.input);
  });
}
