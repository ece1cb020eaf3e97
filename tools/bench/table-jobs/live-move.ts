import { keyspaceName, messageOf, seededRandom } from '@tideline/commons';
import { type Row, type Table, type Tables, tablesOn } from '@tideline/storage';
import { listJobs } from '@tideline/table-jobs';
import { eventually, openTestSession, startTenant, type TestTenant, TidelineProcess } from '@tideline/testing';
import { BY_HOUR, indexOf, loadReadings, reading, READINGS, READINGS_CONFIG } from './readings';

const STEP_TIMEOUT_MS = 1_800_000;
const CLIENTS = 2;
const MAX_ROUNDS = 1_000_000;

export interface LiveMove {
  requests: number;
  /** Refused requests, and reads that did not show the write before them. */
  faults: string[];
  /** The rows that were loaded or acknowledged, but that the new table lacks. */
  lostRows: number;
  wrongRows: number;
  rowsAfterResuming: number;
  secondsByStep: Record<string, number>;
}

/** Overwrites old rows and adds new ones through one replica, and reads each back through the other. */
class Traffic {
  readonly written = new Map<number, number>();
  readonly faults: string[] = [];
  requests = 0;
  private running = true;
  private readonly clients: Promise<void>[];

  constructor(
    private readonly tenant: string,
    private readonly urls: string[],
    private readonly rows: number,
  ) {
    this.clients = Array.from({ length: CLIENTS }, (_, client) => this.drive(client));
  }

  async stop(): Promise<void> {
    this.running = false;
    await Promise.all(this.clients);
  }

  private async drive(client: number): Promise<void> {
    const random = seededRandom(client + 1);
    // Each client has rows of its own, so that the last write to a row is known.
    const pick = (): number => Math.floor((random() * this.rows * 1.1) / CLIENTS) * CLIENTS + client;
    for (let round = 1; this.running && round < MAX_ROUNDS; round++) {
      const indexes = Array.from({ length: 5 }, pick);
      const [writer, reader] = round % 2 === 0 ? this.urls : this.urls.toReversed();
      // Every other round relies on the static value that its partition already has.
      const data = indexes.map((index) => ({
        ...reading(index, -round),
        ...(round % 2 === 0 && index < this.rows && { array_name: undefined }),
      }));
      try {
        await this.call(`${writer}/${this.tenant}/stream_ingest`, { table_name: READINGS.name, data });
        for (const index of indexes) this.written.set(index, -round);
        const { array_id, year, month, sensor, measured_at: at } = reading(indexes[0]);
        const query = `array_id=${array_id}&year=${year}&month=${month}&sensor=${sensor}&from=${at}&to=${Number(at) + 1}`;
        const { items } = await this.call(`${reader}/v1/tables/${READINGS.name}/rows?${query}`);
        if (items.length !== 1 || items[0].value !== -round)
          throw new Error(`wrote ${-round}, read ${JSON.stringify(items)}`);
      } catch (error) {
        if (this.faults.push(messageOf(error)) >= 100) return;
      }
    }
  }

  private async call(url: string, body?: object): Promise<{ items: Row[] }> {
    this.requests++;
    const response = await fetch(url, body && { method: 'POST', body: JSON.stringify(body) });
    if (!response.ok) throw new Error(await response.text());
    return (await response.json()) as { items: Row[] };
  }
}

/** Takes the example table through every step under traffic, and kills the backfill halfway. */
export async function moveUnderTraffic(rows: number): Promise<LiveMove> {
  const tenant = await startTenant({ backEnd: 'cluster', config: READINGS_CONFIG, services: ['ingestion-daas'] });
  const tables = await tablesOn(await openTestSession(), keyspaceName(tenant.name));
  let traffic: Traffic | undefined;
  try {
    const second = await tenant.start('ingestion-daas').ready();
    await loadReadings(tables, READINGS, rows);
    traffic = new Traffic(tenant.name, [tenant.ingestionUrl, await second.url('ingestion')], rows);
    const secondsByStep: Record<string, number> = {};
    const step = async (name: string, ...flags: string[]): Promise<string> => {
      const startMs = performance.now();
      const { code, stdout, stderr } = await tenant.run(['repartition', name, '--from', READINGS.name, ...flags], {
        timeoutMs: STEP_TIMEOUT_MS,
      });
      if (code !== 0) throw new Error(`${name} failed: ${stdout}${stderr}`);
      secondsByStep[name] = (performance.now() - startMs) / 1000;
      return stdout;
    };
    await step('analyze');
    await step('create', '--to', 'reading_by_month_hour', '--partition-key', BY_HOUR);
    await step('dual-write');
    await killBackfill(tenant, tables, rows);
    const rowsAfterResuming = JSON.parse(await step('backfill', '--splits', '100', '--parallelism', '3')).thisProcess
      .rows;
    await step('verify');
    await step('cutover');
    await step('drop', '--yes');
    await traffic.stop();
    const { requests, faults, written } = traffic;
    return { requests, faults, ...(await audit(tables, rows, written)), rowsAfterResuming, secondsByStep };
  } finally {
    await traffic?.stop();
    await tables.close();
    await tenant.destroy();
  }
}

async function killBackfill(tenant: TestTenant, tables: Tables, rows: number): Promise<void> {
  const slowly = ['--rate', `${Math.ceil(rows / 10)}`, '--parallelism', '1'];
  const backfill = new TidelineProcess(['repartition', 'backfill', '--from', READINGS.name, ...slowly], {
    env: tenant.env,
  });
  try {
    await eventually(async () => (await listJobs(tables))[0]?.rows > rows * 0.4, {
      timeoutMs: STEP_TIMEOUT_MS,
      intervalMs: 250,
    });
  } finally {
    await backfill.stop('SIGKILL');
  }
}

/** Reads the new table without the code that wrote it. */
async function audit(
  tables: Tables,
  rows: number,
  written: Map<number, number>,
): Promise<Pick<LiveMove, 'lostRows' | 'wrongRows'>> {
  const byHour: Table = {
    ...READINGS,
    name: 'reading_by_month_hour',
    columns: { ...READINGS.columns, month_hour: 'timestamp' },
    partitionKey: ['array_id', 'month_hour'],
  };
  let lostRows = rows + [...written.keys()].filter((index) => index >= rows).length;
  let wrongRows = 0;
  for (let page: string | null | undefined; page !== null;) {
    const { rows: stored, next } = await tables.scan(byHour, { limit: 5000, page });
    for (const row of stored) {
      const index = indexOf(row);
      const expected = {
        ...reading(index, written.get(index)),
        month_hour: new Date(Number(row.measured_at)).setUTCMinutes(0, 0, 0),
      };
      if (index < rows || written.has(index)) lostRows--;
      if (Object.entries(expected).some(([name, value]) => row[name] !== value)) wrongRows++;
    }
    page = next;
  }
  return { lostRows, wrongRows };
}
