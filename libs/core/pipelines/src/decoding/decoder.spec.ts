import type { FieldSettings, PipelineInput } from '@tideline/config';
import { decode, NOW_MS, type DecodingOutcome, outcomeOf, testPipeline } from '../../test/test-pipeline';
import { MAX_EVENT_BYTES } from '../limits';

const UNREADABLE = 'input_deserialization_error';
const UNUSABLE = 'processing_error';

function outcome(settings: Partial<PipelineInput>, record: unknown): DecodingOutcome {
  return decode(testPipeline(settings).createDecoder(), record);
}

/** The value of a field `v` whose JSON is `json`, or the reason why there is none. */
function valueOf(v: FieldSettings, json: string, more: Partial<PipelineInput> = {}): number | string | undefined {
  const { values, reason } = outcome({ fields: { v }, aggregates: { v: 'max(v)' }, ...more }, `{"t":0,"v":${json}}`);
  return values?.[0] ?? reason;
}

describe('fields', () => {
  it.each<[FieldSettings, string, number | string]>([
    [{ type: 'number' }, '" 1.5e1 "', 15],
    [{ type: 'number' }, '".50"', 0.5],
    [{ type: 'number' }, 'null', 'v is missing or empty'],
    [{ type: 'number' }, '""', 'v is missing or empty'],
    [{ type: 'number' }, '" "', 'v is " ", not a number'],
    [{ type: 'number' }, '1e999', 'v is Infinity, not a number'],
    [{ type: 'number' }, '"NaN"', 'v is "NaN", not a number'],
    [{ type: 'number' }, '"0x10"', 'v is "0x10", not a number'],
    [{ type: 'number' }, '"1,5"', 'v is "1,5", not a number'],
    [{ type: 'number' }, 'true', 'v is true, not a number'],
    [{ type: 'number' }, '[1]', 'v is an array, not a number'],
    [{ type: 'number', min: 0, max: 100 }, '100', 100],
    [{ type: 'number', min: 0 }, '-1', 'v is -1, below its min of 0'],
    [{ type: 'number', max: 100 }, '100.5', 'v is 100.5, above its max of 100'],
    [{ type: 'number', optional: true }, '""', NaN],
    [{ type: 'number', optional: true }, '"N/A"', NaN],
    [{ type: 'number', optional: true }, '"high"', 'v is "high", not a number'],
    [{ type: 'number', default: 7 }, 'null', 7],
    [{ type: 'integer' }, '"3.0"', 3],
    [{ type: 'integer' }, '3.5', 'v is 3.5, not a whole number'],
    [{ type: 'integer' }, '1e17', 'v is 100000000000000000, too large to be read exactly: declare it as a string'],
    [{ type: 'integer', codes: { Cash: 2 } }, '"CASH "', 2],
    [{ type: 'boolean' }, 'true', 1],
    [{ type: 'boolean' }, '"N"', 0],
    [{ type: 'boolean' }, '2', 'v is 2, not true or false'],
    [{ type: 'time' }, '12385439653', 12_385_439_653],
    [{ type: 'time' }, '999999999', 999_999_999],
    [{ type: 'time' }, '1e9', 1e12],
    [{ type: 'time' }, '4e9', 4e12],
    [{ type: 'time' }, '"1700000000.123"', 1_700_000_000_123],
    [{ type: 'time' }, '1700000000123999', 1_700_000_000_123],
    [{ type: 'time' }, '1700000000123000000', 1_700_000_000_123],
    [{ type: 'time' }, '-0.5', -1],
    [{ type: 'time', unit: 's' }, '5', 5000],
    [{ type: 'time', unit: 'ms' }, '2e9', 2e9],
    [{ type: 'time' }, '{}', 'v is an object, not a time'],
    [{ type: 'time' }, '-1e15', 'v is -1000000000000000, outside the years 0001 to 9999'],
    [{ type: 'time' }, '"01/02/2024"', 'v is "01/02/2024", which may be day-first or month-first: set dateOrder'],
  ])('reads %j from %s', (field, json, expected) => expect(valueOf(field, json)).toBe(expected));

  it("reads a time without a zone in the pipeline's", () => {
    const settings = { timezone: 'Asia/Tokyo', dateOrder: 'day-first' } as const;
    expect(valueOf({ type: 'time' }, '"01/02/2024 9:00"', settings)).toBe(Date.parse('2024-02-01T00:00Z'));
    expect(valueOf({ type: 'time' }, '"2024-02-01T09:00:00Z"', settings)).toBe(Date.parse('2024-02-01T09:00Z'));
  });

  it.each([
    [{ 'a.b': 'literal', a: { b: 'nested' }, other: 'second', k: 'own' }, 'literal'],
    [{ a: { b: 'nested' }, other: 'second', k: 'own' }, 'nested'],
    [{ a: { b: null }, other: 'second', k: 'own' }, 'second'],
    [{ OTHER: 'respelled', k: 'own' }, 'own'],
    [{ A: { ' B': 'respelled' } }, 'respelled'],
  ])('finds a field in %j', (record, key) => {
    const fields = { k: { type: 'string' as const, from: ['a.b', 'other'] } };
    expect(outcome({ fields, key: 'k' }, { t: 0, ...record }).key).toBe(key);
  });

  it("does not take another field's name for a respelling, nor find inherited names", () => {
    const optional = { type: 'number', optional: true } as const;
    const settings = { fields: { T: optional, toString: optional }, aggregates: { a: 'max(T)', b: 'max(toString)' } };
    expect(outcome(settings, { t: 5 }).values).toEqual([NaN, NaN]);
  });

  it('takes the dates and big integers of a parsed row', () => {
    const decoder = testPipeline({ fields: { k: 'string' }, key: 'k' }).createDecoder();
    const verdict = decoder.decodeRecord({ t: new Date(5), k: 2n ** 60n }, NOW_MS);
    expect(outcomeOf(decoder, verdict)).toMatchObject({ timeMs: 5, key: '1152921504606846976' });
  });
});

describe('keys', () => {
  it.each<[FieldSettings['type'], string, string]>([
    ['string', '12', '12'],
    ['string', '"\\u00e9 "', 'é '],
    ['string', JSON.stringify('é'.repeat(512)), 'é'.repeat(512)],
    ['integer', '"007.0"', '7'],
    ['boolean', '"yes"', 'true'],
    ['time', '0', '1970-01-01T00:00:00.000Z'],
    ['string', '""', 'k is the key, and is missing or empty'],
    ['string', '"\\ud83d"', 'k is the key, and "\\ud83d" has half of a surrogate pair'],
    ['string', JSON.stringify('é'.repeat(513)), `k is the key, and "${'é'.repeat(80)}"... is longer than 1024 bytes`],
    ['string', '12345678901234567891', 'k is 12345678901234567000, too large to be read exactly: put it in quotes'],
  ])('makes a key of a %s (%#)', (type, json, expected) => {
    const { key, reason } = outcome({ fields: { k: { type, optional: true } }, key: 'k' }, `{"t":0,"k":${json}}`);
    expect(key ?? reason).toBe(expected);
  });
});

describe('records', () => {
  const nested = (depth: number): string => `{"t":0,"x":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;
  const padded = (bytes: number): string => '{"t":0}'.padEnd(bytes);

  it.each<[string, string | Buffer, RegExp]>([
    ['nothing', '', /empty/],
    ['an array', '[{"t":0}]', /an array, not a JSON object/],
    ['null', 'null', /null, not a JSON object/],
    ['two objects', '{"t":0}{"t":0}', /not JSON/],
    ['Latin-1', Buffer.from('{"t":0,"x":"\xe9"}', 'latin1'), /not UTF-8/],
    ['65 levels', nested(65), /more than 64 levels/],
    ['400,000 levels', nested(400_000), /more than 64 levels/],
    ['too many bytes', padded(MAX_EVENT_BYTES + 1), /1000001 bytes; the most is 1000000/],
  ])('rejects %s', (_, record, reason) => {
    expect(outcome({}, record)).toEqual({
      verdict: 'rejected',
      errorType: UNREADABLE,
      reason: expect.stringMatching(reason),
    });
  });

  it('accepts records at the limits, and one with a byte-order mark', () => {
    const verdicts = [nested(64), padded(MAX_EVENT_BYTES), '\ufeff{"t":0}'].map((text) => outcome({}, text).verdict);
    expect(verdicts).toEqual(['accepted', 'accepted', 'accepted']);
  });

  it('rejects a null value', () => {
    expect(testPipeline({}).createDecoder().decode(Buffer.from('{"t":0}'), -1, -1, NOW_MS)).toBe('rejected');
  });

  it.each([
    [3_600_000, undefined],
    [3_600_001, expect.stringMatching(/^t is 2026-01-05T11:00:00.001Z.* maxFuture \(1h\)/)],
    [-86_400_000, undefined],
    [-86_400_001, expect.stringMatching(/retention \(1d\)/)],
  ])('judges an event %i ms after its arrival', (aheadMs, reason) => {
    const { errorType, reason: actual } = outcome({ retention: '1d' }, { t: NOW_MS + aheadMs });
    expect([errorType, actual]).toEqual([reason && UNUSABLE, reason]);
  });

  it('checks no clock when the arrival is not known', () => {
    expect(testPipeline({}).createDecoder().decodeRecord({ t: '2099-01-01' }, NaN)).toBe('accepted');
  });

  it('gives one identity to equal values, however they are written', () => {
    const settings = { fields: { n: 'number', s: 'string' }, dedupe: ['n', 's'] } satisfies Partial<PipelineInput>;
    const first = outcome(settings, '{"t":0,"n":1.5,"s":"7","other":1}').identity;
    expect(outcome({ ...settings, dedupe: ['s', 'n'] }, '{"s":7,"n":"1.50","t":0}').identity).toBe(first);
    expect(outcome(settings, '{"t":0,"n":1.5,"s":"8"}').identity).not.toBe(first);
  });
});

describe('derive and where', () => {
  const fields: PipelineInput['fields'] = {
    x: 'number',
    n: 'integer',
    s: 'string',
    maybe: { type: 'number', optional: true },
  };
  const record = { t: '2024-01-31T10:00:00Z', x: 60.5, n: 3, s: 'eu-west' };

  it.each<[string, number | string]>([
    ['x * 2', 121],
    ['100 - x', 39.5],
    ['n / 2', 1.5],
    ['n % 2', 1],
    ['x > 50 ? x : 0', 60.5],
    ['x > 50 ? -1 : 0.5', -1],
    ['x > 50 ? (x + 1) * 2 : (0)', 123],
    ['x < 50 ? x : null', NaN],
    ['n == 3 && n in [1, 3] && s.startsWith("eu")', 1],
    ['round(x) + abs(-2) + floor(n)', 66],
    ['t.getHours("Asia/Tokyo")', 19],
    ['size(s)', 7],
    ['maybe * 2', NaN],
    ['maybe == null ? 0 : maybe', 0],
    ['x / (n - 3)', 'd cannot be derived: it comes to Infinity'],
    ['x > 50 ? s : null', 'd is "eu-west", not a number'],
  ])('derives %s', (d, expected) => {
    const { values, reason } = outcome({ fields, derive: { d }, aggregates: { d: 'max(d)' } }, record);
    expect(values?.[0] ?? reason).toBe(expected);
  });

  it.each([
    ['x > 50', 'accepted'],
    ['x > 70', 'filtered'],
    ['maybe > 1', 'filtered'],
    ['maybe > 1 || x > 50', 'accepted'],
    ['maybe == null', 'accepted'],
    ['x != null && s != null', 'accepted'],
    ['t > timestamp("2024-01-01T00:00:00Z")', 'accepted'],
    ['int(s) > 1', 'rejected'],
  ])('where %s: %s', (where, verdict) => expect(outcome({ fields, where }, record).verdict).toBe(verdict));

  it('orders derived fields by what they read, and takes its key and time from them', () => {
    const derive = { a: 'b + "!"', b: 's.split("-")[0]', later: 't + duration("1h")' };
    expect(outcome({ fields, derive, key: 'a', time: 'later' }, record)).toMatchObject({
      key: 'eu!',
      timeMs: Date.parse('2024-01-31T11:00:00Z'),
    });
  });

  it('lets where guard a derived field', () => {
    expect(outcome({ fields, derive: { d: 'x / (n - 3)' }, where: 'n != 3' }, record).verdict).toBe('filtered');
  });
});
