// The aggregator on a Kafka backlog with 0, 1, 10 and 50% broken records. Needs the local servers, a build, and Linux.
import { groupName, pipelineTopics, tenantTopics } from '@tideline/commons';
import type { Log } from '@tideline/messaging';
import type { ErrorRecord } from '@tideline/pipelines';
import { parseStatus, type TaskStatus } from '@tideline/results';
import { eventually, kafkaLog, openLog, readTopic, startTenant } from '@tideline/testing';
import { benchmark, medians, note, repeat } from '../harness/benchmark';
import { cpuSeconds } from '../harness/usage';
import { appendBacklog, Tally } from './backlog';

const PERCENTS = [0, 1, 10, 50];
const RECORDS = 4_000_000;
const PATIENCE = { timeoutMs: 600_000 };

interface Run {
  broken: number;
  cpuSeconds: number;
  wallSeconds: number;
}

async function run(records: number, brokenShare: number): Promise<Run> {
  const tenant = await startTenant({ backEnd: 'cluster', services: [] });
  const log = openLog(kafkaLog, tenant.folder);
  try {
    const topics = pipelineTopics(tenant.name, 'cpu');
    const broken = await appendBacklog(log, topics.events, records, brokenShare);
    const startMs = performance.now();
    const aggregator = await tenant.start('aggregator').ready();
    const group = groupName(tenant.name, 'aggregator', 'cpu');
    await eventually(async () => !(await log.lag(group, topics.events)).some(Boolean), PATIENCE);
    const wallSeconds = (performance.now() - startMs) / 1000;
    const usedSeconds = cpuSeconds(aggregator.pid);

    await eventually(() => checkCounters(log, topics.status, records, broken.count));
    await checkErrors(log, tenantTopics(tenant.name).errors, broken);
    return { broken: broken.count, cpuSeconds: usedSeconds, wallSeconds };
  } finally {
    await log.close();
    await tenant.destroy();
  }
}

async function checkCounters(log: Log, topic: string, records: number, broken: number): Promise<void> {
  const statuses = (await readTopic(log, topic)).flatMap(({ value }) => (value === null ? [] : parseStatus(value)));
  const latest = [...new Map(statuses.map((status) => [status.task, status.counters])).values()];
  const sum = (name: keyof TaskStatus['counters']): number => latest.reduce((total, task) => total + task[name], 0);
  const actual = [sum('received'), sum('counted'), sum('deserializationErrors') + sum('processingErrors')].join(', ');
  const expected = [records, records - broken, broken].join(', ');
  if (actual !== expected) throw new Error(`received, counted and rejected are ${actual}, not ${expected}`);
}

async function checkErrors(log: Log, topic: string, broken: Tally): Promise<void> {
  const reported = new Tally();
  for await (const { records } of log.tail(topic, { from: 'start', untilEnd: true })) {
    while (records.next()) {
      const error: ErrorRecord = JSON.parse(records.bytes.toString('utf8', records.valueStart, records.valueEnd));
      reported.add(error.message);
    }
  }
  if (reported.count !== broken.count || reported.checksum !== broken.checksum) {
    throw new Error(`the ${reported.count} records on ${topic} are not the ${broken.count} that were broken`);
  }
}

benchmark(async ({ scale, runs, includes }) => {
  const records = Math.round(RECORDS * scale);
  const startUp = await run(100, 0);
  const rates = [];
  // The clean run is what the others are compared with, so `--only` cannot leave it out.
  for (const percent of PERCENTS.filter((percent) => percent === 0 || includes(String(percent)))) {
    note(`${percent}% broken`);
    const median = medians(await repeat(runs, () => run(records, percent / 100)));
    rates.push({
      brokenPercent: percent,
      onErrorsTopic: String(median.broken),
      perCpuSecond: records / (median.cpuSeconds - startUp.cpuSeconds),
      perSecond: records / (median.wallSeconds - startUp.wallSeconds),
    });
  }
  const [clean] = rates;
  return {
    [`The aggregator on ${records} records, less start-up`]: rates.map((rate) => ({
      ...rate,
      ofCleanByCpu: rate.perCpuSecond / clean.perCpuSecond,
      ofCleanByWall: rate.perSecond / clean.perSecond,
    })),
  };
});
