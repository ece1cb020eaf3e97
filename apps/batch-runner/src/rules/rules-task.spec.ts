import { parseConfig } from '@tideline/config';
import { type Assignment, RecordBatchWriter, cursorOver } from '@tideline/messaging';
import { compilePipelines } from '@tideline/pipelines';
import { TestState } from '../../test/test-state';
import { planOf } from '../plan';
import type { Rule } from './rule';
import { RuleMemory } from './rule-memory';
import { RulesTask } from './rules-task';

const DECLARED_MS = 1000;

function ruleOf(settings: object = {}, name = 'hot'): Rule {
  const config = parseConfig({ alerts: { [name]: { pipeline: 'cpu', when: 'p95 > 90', ...settings } } });
  return planOf({ config, pipelines: compilePipelines(config) }).rules[0];
}

function result(key: string, minute: number, p95: number | null, status = 'complete') {
  const [windowStart, windowEnd] = [minute - 5, minute].map((at) => new Date(at * 60_000).toISOString());
  return { pipeline: 'cpu', key, windowStart, windowEnd, status, revision: 2, count: 1, p95 };
}

/** Opens a task, gives it the records, commits, and answers the keys of its alerts. */
function alertsOf(state: TestState, rule: Rule, records: readonly unknown[], appendTimeMs = DECLARED_MS): string[] {
  const keys: string[] = [];
  const sink = { add: (_: unknown, value: string) => keys.push(JSON.parse(value).key) };
  const assignment = { ...state.open(), outbox: { full: false, to: () => sink } } as unknown as Assignment;
  const task = new RulesTask(assignment, rule.pipeline, new Map([[rule, DECLARED_MS]]));
  const writer = new RecordBatchWriter();
  for (const record of records) writer.add(null, typeof record === 'string' ? record : JSON.stringify(record));
  task.process('results', cursorOver(writer.take(), appendTimeMs));
  task.tick({ nowMs: 0, caughtUp: () => true });
  state.commit();
  return keys;
}

describe('RulesTask', () => {
  it('remembers stretches and alerts across restarts, for each key', () => {
    const [state, rule] = [new TestState(), ruleOf({ for: 2 })];
    expect(alertsOf(state, rule, [result('a', 10, 95), result('b', 11, 95)])).toEqual([]);
    expect(alertsOf(state, rule, [result('a', 11, 95)])).toEqual(['a']);
    expect(alertsOf(state, rule, [result('a', 11, 99, 'corrected'), result('b', 10, 95, 'corrected')])).toEqual(['b']);
  });

  it('judges partial results only if asked to, and then not again when they complete', () => {
    const records = [
      result('a', 10, 95, 'partial'),
      result('a', 10, 5),
      result('b', 10, 95, 'partial'),
      result('b', 10, 95),
    ];
    expect(alertsOf(new TestState(), ruleOf(), records)).toEqual(['b']);
    expect(alertsOf(new TestState(), ruleOf({ includePartial: true }), records)).toEqual(['a', 'b']);
  });

  it('keeps nothing for calm keys, foreign records, or results from before the rule', () => {
    const state = new TestState();
    const odd = ['{', '7', { ...result('a', 1, 95), windowEnd: 'x' }, { ...result('a', 1, 95), key: {} }];
    expect(alertsOf(state, ruleOf(), [result('a', 10, 5), result('b', 10, null), ...odd])).toEqual([]);
    expect(alertsOf(state, ruleOf(), [result('a', 10, 95)], DECLARED_MS - 1)).toEqual([]);
    expect(state.committed.size).toBe(0);
  });

  it('frees the state of a rule that is gone', () => {
    const state = new TestState();
    alertsOf(state, ruleOf(), [result('a', 10, 95)]);
    expect(state.committed.size).toBe(1);
    alertsOf(state, ruleOf({}, 'hot-2'), []);
    expect(state.committed.size).toBe(0);
  });
});

describe('RuleMemory', () => {
  it('drops the oldest series at its limit, whose window still cannot fire twice', () => {
    const state = new TestState();
    const memory = new RuleMemory(ruleOf(), state.open(), 2);
    expect(['a', 'b', 'c'].map((key, i) => memory.observe(result(key, 10 + i, 95)))).toEqual([true, true, true]);
    memory.save(0);
    state.commit();
    expect([...state.committed.keys()].filter((key) => key.includes('series'))).toHaveLength(2);
    const restored = new RuleMemory(ruleOf(), state.open(), 2);
    expect([10, 20].map((minute) => restored.observe(result('a', minute, 95)))).toEqual([false, true]);
  });
});
