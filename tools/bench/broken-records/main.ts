// The aggregator on a Kafka backlog with 0, 1, 10 and 50% broken records. Needs the local servers, a build, and Linux.
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { groupName, pipelineTopics, tenantTopics } from '@tideline/commons';
import type { Log } from '@tideline/messaging';
import type { ErrorRecord } from '@tideline/pipelines';
import { parseStatus, type TaskStatus } from '@tideline/results';
import { eventually, kafkaLog, openLog, readTopic, startTenant } from '@tideline/testing';
import { appendBacklog, Tally } from './backlog';

const SHARES = [0, 0.01, 0.1, 0.5];
const RECORDS = 4_000_000;
const PATIENCE = { timeoutMs: 600_000 };
const CLOCK_TICKS_PER_SECOND = 100;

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
    const cpuSeconds = cpuSecondsOf(aggregator.pid);

    await eventually(() => checkCounters(log, topics.status, records, broken.count));
    await checkErrors(log, tenantTopics(tenant.name).errors, broken);
    return { broken: broken.count, cpuSeconds, wallSeconds };
  } finally {
    await log.close();
    await tenant.destroy();
  }
}

/** User and system time, of all threads. */
function cpuSecondsOf(pid: number | undefined): number {
  const afterName = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(afterName[11]) + Number(afterName[12])) / CLOCK_TICKS_PER_SECOND;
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

async function main(): Promise<void> {
  const { values } = parseArgs({ options: { scale: { type: 'string', default: '1' }, json: { type: 'boolean' } } });
  const records = Math.round(RECORDS * Number(values.scale));
  const startUp = await run(100, 0);
  const rates = [];
  for (const share of SHARES) {
    const { broken, cpuSeconds, wallSeconds } = await run(records, share);
    rates.push({
      brokenPercent: 100 * share,
      records,
      onErrorsTopic: broken,
      perCpuSecond: Math.round(records / (cpuSeconds - startUp.cpuSeconds)),
      perSecond: Math.round(records / (wallSeconds - startUp.wallSeconds)),
    });
  }
  const [clean] = rates;
  const rows = rates.map((rate) => ({
    ...rate,
    ofCleanByCpu: Number((rate.perCpuSecond / clean.perCpuSecond).toFixed(2)),
    ofCleanByWall: Number((rate.perSecond / clean.perSecond).toFixed(2)),
  }));
  if (values.json) console.log(JSON.stringify(rows));
  else console.table(rows);
}

void main();
