import { MemoryPool, silentLogger } from '@tideline/commons';
import { parseConfig } from '@tideline/config';
import type { ActivityRecord } from '@tideline/engine/activity';
import { cursorOver, type Outbox, partitionOf, RecordBatchWriter, type RecordSink } from '@tideline/messaging';
import { compilePipelines } from '@tideline/pipelines';
import type { AlertNews, RuleStatus } from '@tideline/workflows';
import { TestState } from '../../test/test-state';
import { planOf } from '../plan';
import { RulesTask } from './rules-task';

const DECLARED_MS = 1000;
const MINUTE_MS = 60_000;

/** A rule's task on one partition. It is opened anew for each call, so everything must survive in its state. */
class Rig {
  readonly state = new TestState();
  readonly warnings: string[] = [];
  status?: RuleStatus;
  largestCommit = 0;
  memoryBytes = 1e9;

  constructor(
    public settings: object,
    public name = 'hot',
  ) {}

  /** Returns what was published: `a@10` is an alert for key a at minute 10, and `a@10 ended` its resolution. */
  async take(records: readonly unknown[], appendTimeMs = DECLARED_MS): Promise<string[]> {
    const config = parseConfig({ alerts: { [this.name]: { pipeline: 'cpu', ...this.settings } } });
    const [rule] = planOf({ config, pipelines: compilePipelines(config) }).rules;
    const published: AlertNews[] = [];
    let committed = 0;
    const alerts = { add: (_: unknown, value: string) => published.push(JSON.parse(value)) } as unknown as RecordSink;
    const outbox: Outbox = {
      to: () => alerts,
      get full() {
        return published.length - committed >= 1000;
      },
    };
    const logger = Object.assign(Object.create(silentLogger), {
      warn: (_: object, text: string) => this.warnings.push(text),
    });
    const memory = new MemoryPool(this.memoryBytes);
    const task = await RulesTask.open({
      ...{ pipeline: rule.pipeline, partition: 0, outbox, startTimesMs: new Map([[rule, DECLARED_MS]]) },
      context: { ...this.state.open(), tenant: 'demo', alerts, logger, memory, now: Date.now },
      windows: { completeMs: async () => -Infinity, get: async () => null },
      statuses: { put: async (_rule, _partition, status) => void (this.status = status) },
    });
    const writer = new RecordBatchWriter();
    for (const record of records) writer.add(null, typeof record === 'string' ? record : JSON.stringify(record));
    const cursor = cursorOver(writer.take(), appendTimeMs);
    const topic = rule.pipeline.topics[rule.settings.watch === 'silence' ? 'activity' : 'results'];
    for (let [hasMore, nowMs] = [true, 0]; hasMore; nowMs += 1000) {
      task.process(topic, cursor);
      hasMore = task.tick({ nowMs, caughtUp: () => true }) || cursor.offset < records.length - 1;
      this.state.commit();
      this.largestCommit = Math.max(this.largestCommit, published.length - committed);
      committed = published.length;
      await new Promise(setImmediate);
    }
    return published.map(({ key, windowEnd, reason = '' }) =>
      `${key}@${Date.parse(windowEnd) / MINUTE_MS} ${reason}`.trim(),
    );
  }
}

function result(key: string, minute: number, p95: number | null, status = 'complete') {
  const [windowStart, windowEnd] = [minute - 5, minute].map((at) => new Date(at * MINUTE_MS).toISOString());
  return { pipeline: 'cpu', key, windowStart, windowEnd, status, revision: 2, count: 1, p95 };
}

describe('a rule on results', () => {
  const hot = (settings: object = {}) => new Rig({ when: 'p95 > 90', ...settings });

  it('remembers stretches and alerts across restarts, for each key', async () => {
    const rig = hot({ for: 2 });
    expect(await rig.take([result('a', 10, 95), result('b', 11, 95)])).toEqual([]);
    expect(await rig.take([result('a', 11, 95)])).toEqual(['a@11']);
    expect(await rig.take([result('a', 11, 99, 'corrected'), result('b', 10, 95, 'corrected')])).toEqual(['b@10']);
    expect(rig.status).toMatchObject({ firingCount: 2, firing: [{ key: 'a' }, { key: 'b' }] });
    // Without `resolve` an alert stops firing, and nothing is published.
    expect(await rig.take([result('a', 12, 5)])).toEqual([]);
    expect(rig.status).toMatchObject({ firingCount: 1, firing: [{ key: 'b' }] });
  });

  it('judges partial results only if asked to, and then not again when they complete', async () => {
    const records = [
      result('a', 10, 95, 'partial'),
      result('a', 10, 5),
      result('b', 10, 95, 'partial'),
      result('b', 10, 95),
    ];
    expect(await hot().take(records)).toEqual(['b@10']);
    expect(await hot({ includePartial: true }).take(records)).toEqual(['a@10', 'b@10']);
  });

  // A window is named by its minute, is negative if it does not meet the condition, and is partial if it ends in .5.
  it.each<[string, number[], object, string[]]>([
    ['when its condition ends', [10, 11, -12, -13], {}, ['a@10', 'a@10 ended']],
    ['after a window without events', [10, 12], {}, ['a@10', 'a@10 ended', 'a@12']],
    ['when a correction takes its window away', [10, -10], {}, ['a@10', 'a@10 corrected']],
    ['when a correction leaves its stretch too short', [10, 11, -10], { for: 2 }, ['a@11', 'a@11 corrected']],
    ['not while the rest of its stretch goes on', [10, 11, 12, -10, -11, 13], {}, ['a@10']],
    ['not by a window that overtakes the next', [10, 11, 14, 12, 13, 15], { for: 2 }, ['a@11']],
    ['not by an older window', [10, -3], {}, ['a@10']],
    ['not by a later window that is still partial', [10.5, -11.5, 10, 11.5], { includePartial: true }, ['a@10']],
    ['at once if it is about the past', [20, 3, 4], {}, ['a@20', 'a@3', 'a@3 ended']],
    ['and fires again if its stretch comes back', [10, -11, 11, 12, 13], {}, ['a@10', 'a@10 ended', 'a@12']],
    ['once, however often its window changes', [10, -10, 10, -10], {}, ['a@10', 'a@10 corrected']],
  ])('resolves an alert %s', async (_, windows, settings, expected) => {
    const [rig, published] = [hot({ resolve: true, ...settings }), [] as string[]];
    for (const window of windows) {
      const status = Number.isInteger(window) ? 'complete' : 'partial';
      published.push(...(await rig.take([result('a', Math.floor(Math.abs(window)), window > 0 ? 95 : 5, status)])));
    }
    expect(published).toEqual(expected);
  });

  it('keeps nothing for calm keys, foreign records, or results from before the rule', async () => {
    const rig = hot();
    const odd = ['{', '7', { ...result('a', 1, 95), windowEnd: 'x' }, { ...result('a', 1, 95), key: {} }];
    expect(await rig.take([result('a', 10, 5), result('b', 10, null), ...odd])).toEqual([]);
    expect(await rig.take([result('a', 10, 95)], DECLARED_MS - 1)).toEqual([]);
    expect(rig.state.committed.size).toBe(0);
  });

  it('resolves the alerts of a rule that is gone, and frees its state', async () => {
    const rig = hot({ resolve: true });
    await rig.take([result('a', 10, 95)]);
    rig.name = 'hot-2';
    expect(await rig.take([result('a', 11, 5)])).toEqual(['a@10 removed']);
    expect(rig.state.committed.size).toBe(0);
  });

  it('misses no key when it runs out of memory, and says that it has', async () => {
    const rig = Object.assign(hot({ resolve: true }), { memoryBytes: 20_002_000 });
    const published = await rig.take(Array.from({ length: 20_005 }, (_, i) => result(`k${i}`, 10, 95)));
    expect(published.filter((line) => line.endsWith('@10'))).toHaveLength(20_005);
    expect(published.filter((line) => line.includes(' '))).toEqual([
      'k0@10 forgotten',
      'k1@10 forgotten',
      'k2@10 forgotten',
    ]);
    expect(rig.status).toMatchObject({ firingCount: 20_002, overflows: 3 });
    expect(rig.warnings).toEqual([expect.stringContaining('has room for 20002 keys')]);
  });
});

describe('a rule on silence', () => {
  const gone = (settings: object = {}) => new Rig({ watch: 'silence', after: '10m', resolve: true, ...settings });
  const activity = (
    minutes: Record<string, number[]>,
    watermark: number | null,
    task = 0,
    tasks = 1,
  ): ActivityRecord => ({
    ...{ format: 1, task, tasks, watermarkMs: watermark === null ? null : watermark * MINUTE_MS },
    keys: Object.entries(minutes).map(([key, all]) => [key, all.map((at) => [at * MINUTE_MS, at * MINUTE_MS])]),
  });

  // Each step is the minutes of some events of key a, and then the watermark.
  // prettier-ignore
  it.each<[string, [number[], number][], object, string[]]>([
    ['does not fire for a gap of exactly its length', [[[0], 10], [[10], 20]], {}, []],
    ['fires once, and resolves when the key is back', [[[0], 11], [[], 50], [[500], 50]], {}, ['a@10', 'a@10 ended']],
    ['fires for each gap in a replay', [[[30, 0, 5, 60], 65]], {}, ['a@15', 'a@15 ended', 'a@40', 'a@40 ended']],
    ['waits for events that come out of order', [[[0, 16], 7], [[8], 20]], {}, []],
    ['is not put off by one event far ahead', [[[0, 1440], 0], [[5], 16], [[], 100]], {}, ['a@15']],
    ['takes no notice of one event far behind', [[[1440], 1440], [[0], 1441]], {}, []],
    ['fires once for a clock that stays far behind', [[[0], 1440], [[1], 1441], [[2], 1442]], {}, ['a@10']],
    ['resolves when late events fill the gap', [[[0], 11], [[8], 12]], {}, ['a@10', 'a@10 corrected']],
    ['keeps its cool-down', [[[0, 15, 30], 100]], { coolDown: '1h' }, ['a@10', 'a@10 ended', 'a@70']],
    ['watches only the keys that it is told to', [[[0], 100]], { when: 'key != "a"' }, []],
  ])('%s', async (_, steps, settings, expected) => {
    const [rig, published] = [gone(settings), [] as string[]];
    for (const [a, watermark] of steps) published.push(...(await rig.take([activity(a.length > 0 ? { a } : {}, watermark)])));
    expect(published).toEqual(expected);
  });

  it("goes by the watermark of the key's new owner after a rescale", async () => {
    const [rig, key] = [gone(), String([...'abcdef'].find((name) => partitionOf(name, 2) === 1))];
    await rig.take([activity({ [key]: [0] }, 5)]);
    expect(await rig.take([activity({}, 50, 0, 2)])).toEqual([]);
    expect(await rig.take([activity({}, 11, 1, 2)])).toEqual([`${key}@10`]);
  });

  it('spreads the silence of a whole fleet over several commits', async () => {
    const rig = gone();
    const fleet = Object.fromEntries(Array.from({ length: 3000 }, (_, i) => [`k${i}`, [0]]));
    expect(new Set(await rig.take([activity(fleet, 11)])).size).toBe(3000);
    expect(rig.largestCommit).toBeLessThanOrEqual(1002);
  });

  it("bounds one key's gaps ahead of the watermark, and says so", async () => {
    const rig = gone();
    await rig.take([activity({ a: Array.from({ length: 10_001 }, (_, i) => i * 11) }, 0)]);
    expect(rig.warnings).toEqual([expect.stringContaining('only 10000 gaps')]);
  });
});
