import { deepStrictEqual, ok, strictEqual } from 'node:assert';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { seededRandom } from '@tideline/commons';
import { eventually, runTideline, startDynamoDb, TidelineProcess } from '@tideline/testing';

const TIMEOUT_MS = 3_600_000;
const PARTS = 100;

/** Publishes to dynalite through a throttling proxy, kills the run half-way, resumes it, and checks every id. */
export async function publishUnderFaults(count: number, folder: string): Promise<Record<string, number>> {
  const to = join(folder, 'faults');
  const parts = (): string[] => (existsSync(to) ? readdirSync(to).filter((name) => name.endsWith('.ndjson')) : []);
  const dynamo = await startDynamoDb(join(folder, 'dynalite'));
  const random = seededRandom(1);
  const injected = { throttledCalls: 0, unprocessedItems: 0 };
  dynamo.fault = (items) => {
    const draw = random();
    if (draw < 0.05) injected.throttledCalls++;
    if (draw < 0.05) return 'throttle';
    const unprocessed = draw < 0.15 ? items.slice(15) : [];
    injected.unprocessedItems += unprocessed.length;
    return unprocessed;
  };
  try {
    await dynamo.createTable('records');
    const sizes = `--count ${count} --size 200 --part-records ${Math.ceil(count / PARTS)}`.split(' ');
    const command = ['publish', ...sizes, '--to', to, '--index', 'dynamodb:records'];
    const first = new TidelineProcess(command, { env: dynamo.env });
    await eventually(() => !first.isRunning || parts().length >= PARTS / 2, { timeoutMs: TIMEOUT_MS });
    strictEqual((await first.stop('SIGKILL')).code, null, `The first run ended by itself: ${first.stderr}`);
    const partsAtKill = parts().length;
    const second = await runTideline(command, { env: dynamo.env, timeoutMs: TIMEOUT_MS });
    strictEqual(second.code, 0, second.stderr);

    const partById = new Map<unknown, string>();
    for (const part of parts()) {
      for (const line of readFileSync(join(to, part), 'utf8').trimEnd().split('\n')) {
        const { id } = JSON.parse(line);
        ok(!partById.has(id), `The record ${id} is there twice.`);
        partById.set(id, part);
      }
    }
    const records = partById.size;
    let items = 0;
    for await (const { id, part } of dynamo.scan('records')) {
      strictEqual(part.S, partById.get(id.S), `The item ${id.S} does not lead to its record.`);
      items++;
    }
    deepStrictEqual([records, items, readdirSync(to).length], [count, count, parts().length + 2]);
    return { records, items, partsAtKill, ...injected };
  } finally {
    await dynamo.stop();
  }
}
