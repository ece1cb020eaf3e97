import { compileCondition } from './condition';

const FIELDS = { key: 'string', p95: 'number', windowEnd: 'time' } as const;

describe('compileCondition', () => {
  it('judges records, and is false where a null leaves it open', () => {
    const holds = compileCondition('p95 > 90 && key.startsWith("eu") && windowEnd.getHours() == 10', FIELDS);
    const record = { key: 'eu-1', p95: 91, windowEnd: '2026-01-05T10:05:00.000Z' };
    expect([record, { ...record, p95: 90 }, { ...record, p95: null }].map(holds)).toEqual([true, false, false]);
  });

  it.each([
    ['p99 > 90', 'Unknown variable: p99'],
    ['p95 * 2', 'not a bool'],
    ['p95', 'not a bool'],
    ['key > 1', 'no such overload'],
    ['p95 >', 'Unexpected token'],
  ])('refuses %s', (source, message) => expect(() => compileCondition(source, FIELDS)).toThrow(message));
});
