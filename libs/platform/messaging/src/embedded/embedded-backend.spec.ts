import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { openEmbeddedDatabase, UnavailableError } from '@tideline/commons';
import { embeddedLog, eventually, numberingFixtures, readTopic } from '@tideline/testing';

const SMALL = { TIDELINE_EMBEDDED_PARTITION_BYTES: '65536' };
const fixture = numberingFixtures(embeddedLog);
const block = [{ key: null, value: Buffer.alloc(50_000) }];

it('keeps all that it acknowledged to a process that is killed, whose standby then takes over', async () => {
  const f = await fixture();
  const script = `
    const { logOn } = require(${JSON.stringify(join(__dirname, '../backed-log.ts'))});
    const log = logOn({ env: {}, dataDir: ${JSON.stringify(f.dataDir)}, logger: require('pino')({ level: 'silent' }) });
    log.run(${JSON.stringify(f.stage)}, ({ outbox }) => ({
      process(_, records) { while (records.next()) outbox.to('${f.output}', 0).add(null, 'first'); },
      tick: () => false,
    }));
    (async () => {
      for (let n = 1; n < 1e5; n++) console.log(await log.append('${f.input}', [{ key: null, value: 'v' }]) ?? String(n));
    })();`;
  const child = spawn(process.execPath, ['--import', 'tsx', '-e', script], { stdio: ['ignore', 'pipe', 'inherit'] });
  let acknowledged = 0;
  createInterface(child.stdout).on('line', (line) => (acknowledged = Number(line)));
  try {
    await eventually(async () => (await f.values()).length >= 10);
    const standby = f.run();
    await eventually(() => standby.health().waitingFor?.includes(`process ${child.pid}`) ?? false);
  } finally {
    child.kill('SIGKILL');
    await once(child, 'close');
  }
  await f.drained();
  const { length } = await f.values(f.input);
  expect(length).toBeGreaterThanOrEqual(acknowledged);
  expect(await f.values()).toHaveLength(length);
  expect(await f.log.members(f.stage.group)).toBe(1);
});

it('refuses more rather than drop unread records, and stays small once they are read', async () => {
  const f = await fixture();
  const log = f.open(SMALL);
  const fill = async () => {
    for (let appends = 0; appends < 20; appends++) await log.append(f.input, block);
  };
  await expect(fill()).rejects.toThrow(UnavailableError);
  expect(await f.values(f.input)).toHaveLength(11);

  log.run({ ...f.stage, commitIntervalMs: 0 }, ({ state }) => ({
    process(_topic, records) {
      while (records.next()) state.put('last', block[0].value);
    },
    tick: () => false,
  }));
  for (let appends = 0; appends < 100; appends++) {
    await eventually(async () => (await log.lag(f.stage.group, f.input))[0] < 5, { intervalMs: 5 });
    await log.append(f.input, block);
  }
  await f.drained();
  expect((await readTopic(log, f.stateTopic)).length).toBe(2);
  expect(statSync(join(f.dataDir, 'tideline.mdb')).size).toBeLessThan(4_000_000);
});

it('removes records by age, and tells a task that had not read them', async () => {
  const f = await fixture();
  const topic = `${f.tenant}.brief`;
  const stage = { ...f.stage, inputs: [topic] };
  await f.log.ensureTopics([{ name: topic, partitions: 1, kind: 'stream', retentionMs: 1 }]);
  await f.log.append(topic, block);
  const first = f.log.run(stage, f.numbering);
  await eventually(async () => (await f.values()).length === 1);
  await first.stop();
  await f.log.append(topic, [...block, ...block]);
  // A log looks for old records when it opens.
  await eventually(async () => (await readTopic(f.open(), topic)).length === 0);

  const gaps: unknown[] = [];
  f.log.run(stage, (assignment) => ({ ...f.numbering(assignment), gap: (...gap) => gaps.push(gap) }));
  await eventually(() => expect(gaps).toEqual([[topic, 1, 3]]));
});

it('refuses a database of another format', async () => {
  const f = await fixture();
  const { root, release } = await openEmbeddedDatabase(f.dataDir);
  await root.openDB({ name: 'log.catalogue', encoding: 'json' }).put('format', 2);
  await release();
  await expect(f.open().partitionCount(f.input)).rejects.toThrow('is of format 2');
});
