import { createProgram } from './program';
import { tuneV8 } from './tune-v8';

/** Node's own failures keep their stack; a mistake of the user's or a server's is one message. */
function describe(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const isBug = error instanceof TypeError || error instanceof RangeError || error instanceof ReferenceError;
  return isBug || process.env.TIDELINE_LOG_LEVEL === 'debug' ? (error.stack ?? error.message) : error.message;
}

function fail(error: unknown): void {
  process.stderr.write(`tideline: ${describe(error)}\n`, () => {
    // Waits for standard output, but not for whatever the failed command left open.
    process.stdout.write('', () => process.exit(process.exitCode || 1));
  });
}

// `tideline run ... | head` is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') process.stderr.write(`tideline: cannot write the output: ${error.message}\n`);
  process.exit(error.code === 'EPIPE' ? 0 : 1);
});

tuneV8();
createProgram().parseAsync().catch(fail);
