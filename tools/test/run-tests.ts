import { messageOf } from '@tideline/commons';
import { findProgram, hasReference, hasServers } from '../../libs/testing/src/servers';
import { hasRelease, RELEASE_NEED } from '../releases/release';
import { localCassandra, localKafka, type LocalServer } from '../servers';
import { hasSpecs, runJest } from './jest';
import { conclude, type Tally } from './tally';

function missingExtras(): string[] {
  const hasBrowser = findProgram('chromium', 'chromium-browser', 'google-chrome');
  return [
    ...(findProgram('kcat') ? [] : ['tests with an outside Kafka client: kcat is not on the PATH']),
    ...(hasBrowser ? [] : ['tests in a browser: chromium is not on the PATH']),
    ...(hasReference ? [] : ['tests on real data: TIDELINE_REFERENCE_DIR is not set']),
    ...(hasRelease() ? [] : [`tests against the last release: they need ${RELEASE_NEED}`]),
  ];
}

/**
 * Uses the servers that are up, and adds those that it starts to `started`. Returns a reason for each that failed to
 * start.
 */
async function startServers(started: LocalServer[]): Promise<string[]> {
  if (!hasServers) return ['TIDELINE_SKIP_SERVERS is set'];
  const problems = [localKafka, localCassandra].map(async (server) => {
    try {
      if (await server.isUp()) return [];
      console.error(`Starting ${server.name}...`);
      if (await server.start()) started.push(server);
      return [];
    } catch (error) {
      return [`${server.name}: ${messageOf(error)}`];
    }
  });
  return (await Promise.all(problems)).flat();
}

function announce(skipped: string[]): void {
  if (skipped.length === 0) return;
  const rule = '='.repeat(100);
  console.error(['', rule, ...skipped.map((what) => `SKIPPED ${what}`), rule, ''].join('\n'));
}

/** Runs the unit specs, then those that need the servers or the built command. Returns the exit code. */
export async function runTests(jestArguments: string[]): Promise<number> {
  const interrupt = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.once(signal, () => interrupt.abort());
  const skipped = missingExtras();
  const tallies: Tally[] = [];
  const started: LocalServer[] = [];
  try {
    if (hasSpecs('unit', jestArguments)) tallies.push(await runJest('unit', jestArguments, interrupt.signal));
    if (!interrupt.signal.aborted && hasSpecs('servers', jestArguments)) {
      const problems = await startServers(started);
      if (problems.length > 0) {
        process.env.TIDELINE_SKIP_SERVERS = 'true';
        skipped.push(`every test on Kafka and Cassandra (a failure under CI=true):\n  ${problems.join('\n  ')}`);
        if (process.env.CI === 'true') tallies.push({ passed: 0, failed: 1, skipped: 0 });
      }
      if (!interrupt.signal.aborted) tallies.push(await runJest('servers', jestArguments, interrupt.signal));
    }
  } finally {
    await Promise.all(started.map((server) => server.stop()));
  }
  if (interrupt.signal.aborted) return 130;
  if (tallies.length === 0) console.error('No spec matches these arguments.');
  announce(skipped);
  const { line, succeeded } = conclude(tallies);
  console.log(line);
  return succeeded ? 0 : 1;
}
