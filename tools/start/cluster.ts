import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '@tideline/commons';
import { localCassandra, localKafka, type LocalServer } from '../servers';
import { startLocalServers } from './local-servers';

const SERVICES = [
  'query-api',
  'ingestion-daas',
  'aggregator',
  'taxi-analytics',
  'late-event-reconciler',
  'batch-runner',
  'event-generator',
];
const FIRST_OPS_PORT = 9464;
const POLL_MS = 250;

const env = {
  TIDELINE_LOG_LEVEL: 'warn',
  TIDELINE_DEMO: 'true',
  ...process.env,
  KAFKA_BROKERS: `127.0.0.1:${localKafka.port}`,
  CASSANDRA_CONTACT_POINTS: `127.0.0.1:${localCassandra.port}`,
  TIDELINE_QUERY_URL: 'http://127.0.0.1:8080',
  TIDELINE_INGESTION_URL: 'http://127.0.0.1:8081',
};

const WELCOME = `
Tideline is up, a process for each service, on Kafka at ${env.KAFKA_BROKERS} and Cassandra at ${env.CASSANDRA_CONTACT_POINTS}.

  Console and queries  ${env.TIDELINE_QUERY_URL}
  Ingestion            ${env.TIDELINE_INGESTION_URL}
  Probes and metrics   ports ${FIRST_OPS_PORT} to ${FIRST_OPS_PORT + SERVICES.length - 1}

Try:
  curl ${env.TIDELINE_QUERY_URL}/metrics/top/10

Ctrl-C stops it.`;

/** Runs until a signal comes or a service ends. Servers that it had to start are stopped again. */
export async function runClusterDemo(bin: string): Promise<void> {
  const stop = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => stop.abort());
  const stopped = once(stop.signal, 'abort');
  const ownServers: LocalServer[] = [];
  const children: { child: ChildProcess; exited: Promise<unknown> }[] = [];
  const tideline = async (...args: string[]): Promise<void> => {
    stop.signal.throwIfAborted();
    const child = spawn(process.execPath, [bin, ...args], { env, stdio: 'inherit' });
    const exited = once(child, 'exit');
    children.push({ child, exited });
    if ((await exited)[0] !== 0) throw new Error(`\`tideline ${args.join(' ')}\` failed`);
  };

  try {
    console.error('Starting Kafka and Cassandra...');
    await startLocalServers(ownServers);
    await Promise.race([tideline('migrate'), stopped]);
    const running = SERVICES.map((name, index) => tideline('serve', name, '--ops-port', `${FIRST_OPS_PORT + index}`));
    void untilReady(stop.signal).then((isReady) => isReady && console.log(WELCOME));
    await Promise.race([...running, stopped]);
  } catch (error) {
    if (!stop.signal.aborted) {
      console.error(`tideline: ${messageOf(error)}`);
      process.exitCode = 1;
    }
  } finally {
    stop.abort();
    for (const { child } of children) child.kill('SIGTERM');
    await Promise.allSettled(children.map(({ exited }) => exited));
    await Promise.all(ownServers.map((server) => server.stop()));
  }
}

async function untilReady(signal: AbortSignal): Promise<boolean> {
  const isReady = (_: string, index: number): Promise<boolean> =>
    fetch(`http://127.0.0.1:${FIRST_OPS_PORT + index}/readyz`, { signal }).then(
      ({ ok }) => ok,
      () => false,
    );
  while (!signal.aborted) {
    if ((await Promise.all(SERVICES.map(isReady))).every(Boolean)) return true;
    await sleep(POLL_MS);
  }
  return false;
}
