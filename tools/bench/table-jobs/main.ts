// `repartition backfill` and `enrich` beside a bare copy with the same driver, at two sizes; and the whole
// re-partitioning under traffic. Cases for --only: backfill, enrich, live.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { tablesOn } from '@tideline/storage';
import { serverEnv, TestKeyspace, tidelineBin } from '@tideline/testing';
import { type BenchOptions, benchmark, medians, note, type Report } from '../harness/benchmark';
import { measureProgram, type ProgramUsage } from '../harness/program';
import { moveUnderTraffic } from './live-move';
import { BY_HOUR, loadReadings, READINGS } from './readings';

const FULL_ROWS = 1_000_000;

function measure(args: string[]): Promise<ProgramUsage> {
  return measureProgram(process.execPath, args, { env: { ...process.env, ...serverEnv } });
}

async function countRows(keyspace: TestKeyspace, table: string): Promise<number> {
  let rows = 0;
  for (let pageState: string | undefined = undefined, more = true; more; more = pageState !== undefined) {
    const options = { fetchSize: 20_000, pageState, readTimeout: 60_000 };
    const page = await keyspace.session.readRaw(`SELECT value AS tl_raw FROM ${table}`, [], options);
    rows += page.rowCount;
    pageState = page.pageState;
  }
  return rows;
}

async function compare(rows: number, { runs, includes }: BenchOptions, url: string): Promise<Report[string]> {
  const keyspace = await TestKeyspace.open();
  const from = `${keyspace.name}.${READINGS.name}`;
  const repartition = (...args: string[]): string[] => [tidelineBin, 'repartition', ...args, '--from', from];
  const lines: Report[string] = [];
  const race = async (job: string, to: string, mode: string, ours: string[]): Promise<void> => {
    const bare = [join(__dirname, 'bare-copy.mjs'), serverEnv.CASSANDRA_CONTACT_POINTS, from, to, mode];
    const usages: ProgramUsage[][] = [[], []];
    for (let run = 0; run < runs; run++) {
      for (const side of run % 2 === 0 ? [0, 1] : [1, 0]) {
        await keyspace.session.changeSchema(`TRUNCATE ${to}`);
        usages[side].push(await measure([bare, ours][side]));
        const copied = await countRows(keyspace, to);
        if (copied !== rows) throw new Error(`${to} holds ${copied} rows, not ${rows}`);
        note(`${job}, ${rows} rows, ${['bare', 'Tideline'][side]}: ${JSON.stringify(usages[side].at(-1))}`);
      }
    }
    const [ceiling, tideline] = usages.map(medians);
    lines.push({
      job,
      rows,
      'bare rows/s': rows / ceiling.seconds,
      'rows/s': rows / tideline.seconds,
      '% of bare': (100 * ceiling.seconds) / tideline.seconds,
      'bare CPU s': ceiling.cpuSeconds,
      'CPU s': tideline.cpuSeconds,
      'peak MB': tideline.peakMb,
    });
  };

  try {
    const tables = await tablesOn(keyspace.session, keyspace.name);
    await loadReadings(tables, READINGS, rows);
    if (includes('backfill')) {
      const to = `${keyspace.name}.by_hour`;
      for (const step of [
        ['analyze'],
        ['create', '--to', to, '--partition-key', BY_HOUR],
        ['dual-write', '--external'],
      ]) {
        await measure(repartition(...step));
      }
      await race('backfill', to, 'by-hour', repartition('backfill'));
    }
    if (includes('enrich')) {
      const to = `${keyspace.name}.enriched`;
      await tables.ensure({ ...READINGS, name: 'enriched' });
      await race('enrich', to, 'same', [tidelineBin, 'enrich', '--from', from, '--to', to, '--url', url, '--restart']);
    }
    return lines;
  } finally {
    await keyspace.drop();
  }
}

benchmark(async (options) => {
  const rows = Math.ceil(FULL_ROWS * options.scale);
  const report: Report = {};
  if (options.includes('backfill') || options.includes('enrich')) {
    const echo = createServer((request, response) => request.pipe(response));
    await once(echo.listen(0, '127.0.0.1'), 'listening');
    const url = `http://127.0.0.1:${(echo.address() as AddressInfo).port}/`;
    report['Beside a bare copy'] = [
      ...(await compare(Math.ceil(rows / 10), options, url)),
      ...(await compare(rows, options, url)),
    ];
    echo.close();
  }
  if (options.includes('live')) {
    const { faults, secondsByStep, ...outcome } = await moveUnderTraffic(rows);
    if (faults.length > 0 || outcome.lostRows !== 0 || outcome.wrongRows !== 0)
      throw new Error(JSON.stringify({ ...outcome, faults }));
    report['Re-partitioning under traffic'] = [{ rows, ...outcome, faults: faults.length }];
    report['Seconds for each step'] = [secondsByStep];
  }
  return report;
});
