// NDJSON batches through the events route into Kafka, beside a bare Fastify route that parses and drops them.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { kafkaLog, openLog, startTenant, type TestTenant } from '@tideline/testing';
import { benchmark, medians } from '../harness/benchmark';
import { cpuEvents } from '../run-memory/inputs';
import { load, type Rates } from './load';

const DISTINCT_BODIES = 50;
/** The numbers of events in a request. The larger is what `tideline send` posts. */
const BATCH_SIZES = [1000, 5000];
const EVENTS_PER_RUN = 3e6;

function bodiesOf(batchEvents: number): Buffer[] {
  const { line } = cpuEvents(DISTINCT_BODIES * batchEvents);
  return Array.from({ length: DISTINCT_BODIES }, (_, body) =>
    Buffer.from(Array.from({ length: batchEvents }, (_, row) => `${line(body * batchEvents + row)}\n`).join('')),
  );
}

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

benchmark(async ({ scale, runs, includes }) => {
  const tenant = await startTenant({ backEnd: 'cluster', services: ['ingestion-daas'] });
  const bare = fork(join(__dirname, 'bare-route.mjs'), { execArgv: [] });
  try {
    const [bareUrl] = (await once(bare, 'message')) as [string];
    const table = [];
    let accepted = 0;
    for (const batchEvents of BATCH_SIZES.filter((size) => includes(`${size}`))) {
      const [bodies, requests] = [bodiesOf(batchEvents), Math.ceil((EVENTS_PER_RUN * scale) / batchEvents)];
      const [bareRuns, ourRuns]: Rates[][] = [[], []];
      // The first run warms both up, and is not counted.
      for (let run = 0; run <= runs; run++) {
        bareRuns.push(await load(bareUrl, bare.pid, bodies, requests));
        ourRuns.push(await load(tenant.ingestionUrl, tenant.processes()[0].pid, bodies, requests));
        accepted += requests * batchEvents;
      }
      const [theirs, ours] = [medians(bareRuns.slice(1)), medians(ourRuns.slice(1))];
      for (const [route, rates] of Object.entries({ 'bare Fastify': theirs, 'events, to Kafka': ours })) {
        const rateOfBare = rates.eventsPerSecond / theirs.eventsPerSecond;
        const cpuRateOfBare = rates.eventsPerCpuSecond / theirs.eventsPerCpuSecond;
        table.push({ route, batchEvents, ...rates, rateOfBare, cpuRateOfBare });
      }
    }
    await checkDurable(tenant, accepted);
    return { 'NDJSON over HTTP, 16 connections': table };
  } finally {
    bare.kill();
    await tenant.destroy();
  }
});
