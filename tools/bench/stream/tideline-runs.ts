import { mapConcurrently, pipelineTopics, silentLogger } from '@tideline/commons';
import { loadConfig } from '@tideline/config';
import { codeOf } from '@tideline/extensions';
import type { Log } from '@tideline/messaging';
import { compilePipelines } from '@tideline/pipelines';
import { parseStatus, type TaskStatus, WindowStore } from '@tideline/results';
import { createTables } from '@tideline/storage';
import { taxi } from '@tideline/taxi';
import { drainedStats, serverEnv, startTenant, type TestTenant, type TidelineProcess } from '@tideline/testing';
import { localCassandra, localKafka } from '../../servers';
import { note } from '../harness/benchmark';
import { cpuSeconds, peakMb } from '../harness/usage';
import { checkResults, Results } from './check-results';
import type { Input } from './input-topic';
import { keyOf, type Workload } from './workload';

export const ALL_SERVICES = [
  'ingestion-daas',
  'aggregator',
  'taxi-analytics',
  'late-event-reconciler',
  'query-api',
  'batch-runner',
];
const PATIENCE_MS = 900_000;

/** The CPU time and wall time of starting on an empty topic have been subtracted. */
export interface Usage {
  cpuSeconds: number;
  wallSeconds: number;
  /** The peak memory of the largest process. */
  peakMb: number;
  brokerCpuSeconds: number;
}

/** Calls `use` with a migrated tenant that runs no service. The given settings override those of the `cpu` pipeline. */
export async function withTenant<T>(cpu: object, use: (tenant: TestTenant) => Promise<T>, bin?: string): Promise<T> {
  const tenant = await startTenant({ backEnd: 'cluster', services: [], config: { pipelines: { cpu } }, bin });
  return use(tenant).finally(() => tenant.destroy());
}

/** Runs replicas of the aggregator alone over the backlog, and checks the results topic. `bin` names another build. */
export async function runAggregator(
  input: Input,
  replicas = 1,
  cpu: object = {},
  bin?: string,
): Promise<Usage & { stateBytes: number }> {
  const services = Array<string>(replicas).fill('aggregator');
  const startUp = await startUpOf(input, services, bin);
  return withTenant(
    { ...cpu, topics: { events: input.topic } },
    async (tenant) => {
      const topics = pipelineTopics(tenant.name, 'cpu');
      const usage = await measure(tenant, services, () => untilShown(input, topics.status));
      checkResults(await Results.onTopic(input.log, topics.results), input.workload);
      return { ...less(usage, startUp), stateBytes: await bytesOn(input.log, topics.state) };
    },
    bin,
  );
}

/** Runs every service over the backlog, and checks the windows in Cassandra. */
export async function runAllServices(input: Input): Promise<Usage & { cassandraCpuSeconds: number; tooLate: number }> {
  const startUp = await startUpOf(input, ALL_SERVICES);
  return withTenant({ topics: { events: input.topic } }, async (tenant) => {
    const cassandraBefore = cpuSeconds(localCassandra.pid);
    let tooLate = 0;
    const usage = await measure(tenant, ALL_SERVICES, async () => {
      await untilShown(input, pipelineTopics(tenant.name, 'cpu').status);
      tooLate = Number((await drainedStats(tenant, 'cpu', input.workload.events, PATIENCE_MS)).tooLate);
    });
    const cassandraCpuSeconds = cpuSeconds(localCassandra.pid) - cassandraBefore;
    checkResults(await storedResults(tenant, input.workload), input.workload);
    return { ...less(usage, startUp), cassandraCpuSeconds, tooLate };
  });
}

/** Start-up is measured anew for each run, so that its error shows in the spread and does not shift every run alike. */
function startUpOf(input: Input, services: string[], bin?: string): Promise<Usage> {
  const untilReady = (processes: TidelineProcess[]): Promise<unknown> =>
    Promise.all(processes.map((process) => process.ready()));
  return withTenant({ topics: { events: input.emptyTopic } }, (tenant) => measure(tenant, services, untilReady), bin);
}

async function measure(
  tenant: TestTenant,
  services: string[],
  until: (processes: TidelineProcess[]) => Promise<unknown>,
): Promise<Usage> {
  const [startMs, brokerBefore] = [performance.now(), cpuSeconds(localKafka.pid)];
  const nodeArgs = process.env.BENCH_NODE_FLAGS?.split(' ');
  const processes = services.map((service) => tenant.start(service, [], { nodeArgs }));
  const ended = Promise.race(processes.map((process) => process.exited));
  const failure = await Promise.race([until(processes).then(() => null), ended]);
  if (failure) throw new Error(`a service ended early:\n${failure.stderr.slice(-2000)}`);
  const pids = processes.map(({ pid }) => pid);
  const usage = {
    cpuSeconds: cpuSeconds(...pids),
    wallSeconds: (performance.now() - startMs) / 1000,
    peakMb: Math.max(...pids.map(peakMb)),
    brokerCpuSeconds: cpuSeconds(localKafka.pid) - brokerBefore,
  };
  note(
    `  ${services.map((service, i) => `${service} ${cpuSeconds(pids[i])} s, ${Math.round(peakMb(pids[i]))} MB`).join('; ')}`,
  );
  await Promise.all(processes.map((process) => process.stop()));
  return usage;
}

export function less(usage: Usage, startUp: Usage): Usage {
  return {
    ...usage,
    cpuSeconds: usage.cpuSeconds - startUp.cpuSeconds,
    wallSeconds: usage.wallSeconds - startUp.wallSeconds,
  };
}

/** Waits until the aggregator has committed every event, and a result for each of its windows. */
async function untilShown({ log, workload }: Input, statusTopic: string): Promise<void> {
  const tasks = new Map<string, TaskStatus>();
  for await (const { records } of log.tail(statusTopic, { from: 'start', signal: AbortSignal.timeout(PATIENCE_MS) })) {
    while (records.next()) {
      const status = parseStatus(records.bytes.toString('utf8', records.valueStart, records.valueEnd));
      if (status.progress) tasks.set(status.task, status);
    }
    const received = [...tasks.values()].reduce((sum, { counters }) => sum + counters.received, 0);
    if (received === workload.events && [...tasks.values()].every(({ progress }) => progress?.unshownSeries === 0))
      return;
  }
  throw new Error('the aggregator did not finish in time');
}

async function bytesOn(log: Log, topic: string): Promise<number> {
  let bytes = 0;
  for await (const { records } of log.tail(topic, { from: 'start', untilEnd: true })) {
    while (records.next()) bytes += records.keyEnd - records.keyStart + records.valueEnd - records.valueStart;
  }
  return bytes;
}

async function storedResults(tenant: TestTenant, { devices }: Workload): Promise<Results> {
  const tables = createTables({ env: serverEnv, tenant: tenant.name, dataDir: '', logger: silentLogger });
  const [cpu] = compilePipelines(loadConfig(tenant.configPath, {}, [taxi]), codeOf([taxi])).values();
  const [store, results] = [new WindowStore(tables, cpu), new Results()];
  await mapConcurrently([...Array(devices).keys()], 32, async (device) => {
    for await (const result of store.scan(keyOf(device), {})) results.add(result);
  }).finally(() => tables.close());
  return results;
}
