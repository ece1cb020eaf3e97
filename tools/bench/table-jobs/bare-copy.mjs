// The ceiling: a scan and writes with the driver alone. No progress, retries, metrics or service.
// Usage: bare-copy.mjs CONTACT_POINT FROM TO same|by-hour
import { Client, types } from 'cassandra-driver';

const [contactPoint, from, to, mode] = process.argv.slice(2);
const byHour = mode === 'by-hour';
const [SPLITS, READERS, WRITERS, BATCH_ROWS, HOUR_MS] = [256n, 4, 8, 200, 3_600_000];
const columns = ['array_id', 'array_name', 'year', 'month', 'sensor', 'measured_at', 'value', 'unit', 'location'];
const token = 'token(array_id, year, month)';
const select = `SELECT ${columns}${byHour ? ', WRITETIME(value) AS written' : ''} FROM ${from} WHERE ${token} > ? AND ${token} <= ?`;
const insert = byHour
  ? `INSERT INTO ${to} (${columns}, month_hour) VALUES (${columns.map(() => '?')}, ?) USING TIMESTAMP ?`
  : `INSERT INTO ${to} (${columns}) VALUES (${columns.map(() => '?')})`;

const client = new Client({
  contactPoints: [contactPoint],
  localDataCenter: 'datacenter1',
  queryOptions: { prepare: true, logged: false, consistency: types.consistencies.localQuorum },
  socketOptions: { readTimeout: 60_000 },
});

function drain(queue, workers, work) {
  const worker = async () => {
    while (queue.length > 0) await work(queue.pop());
  };
  return Promise.all(Array.from({ length: workers }, worker));
}

function batchesOf(rows) {
  const open = new Map();
  const batches = [];
  for (const row of rows) {
    const params = columns.map((name) => row[name]);
    const hour = byHour ? Math.floor(row.measured_at.getTime() / HOUR_MS) * HOUR_MS : 0;
    if (byHour) params.push(hour, row.written);
    const key = `${row.array_name} ${row.month} ${hour}`;
    if ((open.get(key)?.length ?? BATCH_ROWS) === BATCH_ROWS) batches.push(open.set(key, []).get(key));
    open.get(key).push({ query: insert, params });
  }
  return batches;
}

const edge = (split) => `${-(2n ** 63n) + ((2n ** 64n - 1n) * BigInt(split)) / SPLITS}`;
await drain([...Array(Number(SPLITS)).keys()], READERS, async (split) => {
  const read = (pageState) => client.execute(select, [edge(split), edge(split + 1)], { pageState });
  for (let next = read(); next;) {
    const { rows, pageState } = await next;
    next = pageState && read(pageState);
    await drain(batchesOf(rows), WRITERS, (batch) => client.batch(batch));
  }
});
await client.shutdown();
