import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { silentLogger } from '@tideline/commons';
import { type LocalDynamoDb, startDynamoDb, temporaryFolders, uniqueTenant } from '@tideline/testing';
import { publish, type PublishOptions } from './publish';

const folder = temporaryFolders();
let dynamo: LocalDynamoDb;

beforeAll(async () => {
  dynamo = await startDynamoDb();
  Object.assign(process.env, dynamo.env);
});
afterAll(() => dynamo.stop());

const ignore = () => undefined;
const run = (to: string, options: Partial<PublishOptions> = {}) =>
  publish({
    ...{ to, count: 250, size: 200, seed: 1, partRecords: 50, shard: { index: 0, count: 1 } },
    ...{ maxInFlight: 4, maxQueueSize: 50, maxAttempts: 2, env: {}, logger: silentLogger },
    ...{ onStart: ignore, onProgress: ignore, onFailure: ignore },
    ...options,
  });

const partsIn = (path: string) => readdirSync(path).filter((name) => name.endsWith('.ndjson'));
const contentOf = (path: string) => readdirSync(path).map((name) => [name, readFileSync(join(path, name), 'utf8')]);

async function newIndex(): Promise<{ table: string; index: string }> {
  const table = uniqueTenant();
  await dynamo.createTable(table);
  return { table, index: `dynamodb:${table}` };
}

describe('publish', () => {
  it('writes records of the exact size, each with an item that finds it, and shows no part before its items', async () => {
    const [to, { table, index }] = [folder(), await newIndex()];
    const shownEarly: unknown[] = [];
    let calls = 0;
    dynamo.fault = (items) => {
      shownEarly.push(...items.filter(({ part }) => partsIn(to).includes(String(part.S))));
      return ++calls % 2 === 0 ? items.slice(1) : [];
    };
    expect(await run(to, { index, count: 230 })).toMatchObject({ parts: 5, records: 230, items: 230, failedItems: 0 });
    expect(shownEarly).toEqual([]);

    let items = 0;
    for await (const { id, part, offset } of dynamo.scan(table)) {
      const line = readFileSync(join(to, String(part.S)), 'utf8')
        .slice(Number(offset.N))
        .split('\n')[0];
      expect([JSON.parse(line).id, line.length]).toEqual([id.S, 200]);
      items++;
    }
    expect(items).toBe(230);
    const manifest = JSON.parse(readFileSync(join(to, 'manifest.json'), 'utf8'));
    expect(manifest).toMatchObject({ version: 1, count: 230, parts: partsIn(to).map((name) => ({ name })) });
  });

  it('gives the same bytes in shards, also resumed with another number of them, and the manifest last', async () => {
    const [whole, sharded, otherSeed] = [folder(), folder(), folder()];
    await run(whole);
    await run(otherSeed, { seed: 2 });
    expect(await run(sharded, { shard: { index: 1, count: 2 } })).toMatchObject({ parts: 2, manifest: null });
    expect(await run(sharded, { shard: { index: 0, count: 3 } })).toMatchObject({
      parts: 1,
      resumedParts: 1,
      manifest: null,
    });
    expect(await run(sharded, { shard: { index: 7, count: 8 } })).toMatchObject({ parts: 0, manifest: null });
    expect(await run(sharded)).toMatchObject({ parts: 2, resumedParts: 3 });
    expect(contentOf(sharded)).toEqual(contentOf(whole));
    expect(contentOf(otherSeed).at(-1)).not.toEqual(contentOf(whole).at(-1));
  });

  it('withholds only the part of an item that fails, and publishes it at the next run', async () => {
    const [to, { index }] = [folder(), await newIndex()];
    const failed: unknown[] = [];
    dynamo.fault = (items) => items.filter(({ id }) => String(id.S).endsWith('-1-70'));
    const outcome = await run(to, { index, onFailure: ({ item }) => failed.push(item.id) });
    expect(outcome).toMatchObject({ parts: 4, failedItems: 1, manifest: null });
    expect(failed).toEqual([expect.stringMatching(/-1-70$/)]);
    expect(partsIn(to)).not.toContain('part-000001.ndjson');
    dynamo.fault = () => [];
    expect(await run(to, { index })).toMatchObject({ parts: 1, manifest: expect.stringContaining('manifest.json') });
  });

  it('stops when the store stays down, however many records are left', async () => {
    const [to, { index }] = [folder(), await newIndex()];
    dynamo.fault = () => 'fail';
    await expect(run(to, { index, count: 1_000_000 })).rejects.toThrow('InternalServerError');
    expect(partsIn(to)).toEqual([]);
  });

  it("refuses to mix with another run's parts", async () => {
    const to = folder();
    await run(to);
    rmSync(join(to, 'manifest.json'));
    await expect(run(to, { seed: 2 })).rejects.toThrow('belongs to another run (seed 1, not 2)');
    expect(readdirSync(to)).not.toContain('manifest.json');
  });

  it.each<[Partial<PublishOptions>, string]>([
    [{ size: 10 }, '--size must be at least 35'],
    [{ size: 5e6 }, '4 MB at most'],
    [{ size: 1e6 }, 'over 32 MB'],
    [{ count: 1e9 }, 'over a million parts'],
    [{ index: 'redis:x' }, 'expected dynamodb:TABLE or cassandra:KEYSPACE.TABLE'],
    [{ index: 'cassandra:a.b' }, 'needs CASSANDRA_CONTACT_POINTS'],
    [{ to: 'kafka:a' }, 'needs KAFKA_BROKERS'],
    [{ records: 'absent.mjs' }, '--records absent.mjs: ENOENT'],
  ])('refuses %j before it writes anything', async (options, message) => {
    const to = folder();
    await expect(run(to, options)).rejects.toThrow(message);
    expect(readdirSync(to)).toEqual([]);
  });
});
