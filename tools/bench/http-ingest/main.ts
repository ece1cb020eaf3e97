// NDJSON batches through the events route into Kafka, beside a bare Fastify route that parses and drops them.
// It uses the local Kafka and Cassandra, which `npm run servers -- start` starts.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { kafkaLog, openLog, startTenant, type TestTenant } from '@tideline/testing';
import { cpuEvents } from '../run-memory/inputs';
import { load, type Rates } from './load';

const DISTINCT_BODIES = 50;
const ROUNDS = 3;

const { values: flags } = parseArgs({
  options: {
    scale: { type: 'string', default: '1' },
    batch: { type: 'string', default: '1000' },
    json: { type: 'boolean' },
  },
});
const batchEvents = Number(flags.batch);
const requests = Math.ceil((3e6 * Number(flags.scale)) / batchEvents);
const { line } = cpuEvents(DISTINCT_BODIES * batchEvents);
const bodies = Array.from({ length: DISTINCT_BODIES }, (_, body) =>
  Buffer.from(Array.from({ length: batchEvents }, (_, row) => `${line(body * batchEvents + row)}\n`).join('')),
);

async function checkDurable(tenant: TestTenant, accepted: number): Promise<void> {
  const log = openLog(kafkaLog, tenant.folder);
  let stored = 0;
  try {
    for await (const { records } of log.tail(`${tenant.name}.cpu`, { from: 'start', untilEnd: true })) {
      while (records.next()) stored++;
    }
  } finally {
    await log.close();
  }
  if (stored !== accepted) throw new Error(`${accepted} events were accepted, and the topic has ${stored}.`);
}

function medians(rounds: readonly Rates[]): Rates {
  const median = (name: keyof Rates): number =>
    rounds.map((rates) => rates[name]).sort((a, b) => a - b)[rounds.length >> 1];
  return {
    eventsPerSecond: Math.round(median('eventsPerSecond')),
    eventsPerCpuSecond: Math.round(median('eventsPerCpuSecond')),
  };
}

async function main(): Promise<void> {
  const tenant = await startTenant({ backEnd: 'cluster', services: ['ingestion-daas'] });
  const bare = fork(join(__dirname, 'bare-route.mjs'), { execArgv: [] });
  try {
    const [bareUrl] = (await once(bare, 'message')) as [string];
    const rounds: { bare: Rates; ours: Rates }[] = [];
    for (let round = 0; round <= ROUNDS; round++) {
      rounds.push({
        bare: await load(bareUrl, Number(bare.pid), bodies, requests),
        ours: await load(tenant.ingestionUrl, Number(tenant.processes()[0].pid), bodies, requests),
      });
    }
    await checkDurable(tenant, rounds.length * requests * batchEvents);
    // The first round warms both up.
    const [theirs, ours] = (['bare', 'ours'] as const).map((side) =>
      medians(rounds.slice(1).map((round) => round[side])),
    );
    const results = Object.entries({ 'bare Fastify': theirs, 'events route, to Kafka': ours }).map(
      ([route, rates]) => ({
        route,
        batchEvents,
        ...rates,
        rateOfBare: Number((rates.eventsPerSecond / theirs.eventsPerSecond).toFixed(2)),
        cpuRateOfBare: Number((rates.eventsPerCpuSecond / theirs.eventsPerCpuSecond).toFixed(2)),
      }),
    );
    if (flags.json) console.log(JSON.stringify(results));
    else console.table(results);
  } finally {
    bare.kill();
    await tenant.destroy();
  }
}

void main();
