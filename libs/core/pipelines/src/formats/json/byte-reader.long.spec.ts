import { isUtf8 } from 'node:buffer';
import { seededRandom } from '@tideline/commons';
import type { PipelineInput } from '@tideline/config';
import { decode, NOW_MS, type DecodingOutcome, outcomeOf, testPipeline } from '../../../test/test-pipeline';
import type { EventDecoder } from '../../pipeline';
import { RecordLayout } from './record-layout';

const SEED = Number(process.env.TIDELINE_SEED ?? 1);
const RECORDS = Number(process.env.TIDELINE_FUZZ_RECORDS ?? 3000);

const PIPELINES: Record<string, Partial<PipelineInput>> = {
  'flat fields': {
    fields: { k: 'string', value: { type: 'number', min: -1e6 } },
    key: 'k',
    aggregates: { sum: 'sum(value)' },
    maxFuture: '9999999d',
  },
  'aliases, paths and defaults': {
    fields: {
      t: { type: 'time', default: 0 },
      k: { type: 'string', from: ['a.b', 'größe', 'a.a.k'], default: 'none' },
      value: { type: 'number', from: ['a.value', 'x'], optional: true },
      whole: { type: 'integer', optional: true, codes: { abc: 7 } },
      coded: { type: 'number', from: 'x', optional: true, codes: { '1': 5 } },
      flag: { type: 'boolean', default: false },
      b: { type: 'string', optional: true },
    },
    key: 'k',
    timezone: 'America/New_York',
    aggregates: { sum: 'sum(value)' },
    dedupe: ['value', 'whole', 'coded', 'flag', 'b'],
  },
  'a number as its key': {
    fields: { t: { type: 'time', unit: 's', default: 0 }, value: 'number' },
    key: 'value',
    where: 'value != 1',
  },
};

const NAMES = [
  ...['t', 'k', 'value', 'a', 'a', 'b', 'x', 'whole', 'flag', 'a.b', 'größe', 'T', 'K', 'Value', 'VALUE', 'va_lue'],
  ...['A', '', '0', '__proto__', 'values', 'valu', '\\u0074', 'va\\"lue', 'some_long_name_that_nobody_declared'],
];
const TEXTS = [
  ...[
    '',
    ' ',
    'abc',
    'ABC ',
    'device-1',
    'device-12',
    'é',
    '日本語',
    '😀',
    '\\ud83d\\ude00',
    '\\ud83d',
    'a\\nb',
    '\\\\',
  ],
  ...[
    '\\u0031',
    '\\/',
    'NaN',
    'Infinity',
    '0x10',
    'null',
    'true',
    ' 1',
    '1 ',
    '+1',
    '01',
    '.5',
    '5.',
    '1e',
    '-',
    '\x7f',
  ],
  ...['2024-11-03T01:30:00', '2024-03-10 02:30:00.5', '2024-02-30T00:00:00Z', '2024-01-31T10:00:00.123456+01:00'],
  ...['2014-11-10T13:53:41.690-0130', '0001-01-01T00:00:00+01:00', '01/02/2024 10:00', 'x'.repeat(1025)],
];
const NUMBERS = [
  ...['0', '-0', '1', '1.0', '-0.0', '1e999', '-1e-999', '1E+2', '9007199254740991', '9007199254740993', '1700000000'],
  ...['4000000000', '4000000001', '4000000001.5', '1700000000123', '99999999999999', '100000000000000', '-1000001'],
  ...[
    '0.1e1',
    '1700000000.123',
    '1700000000123000000',
    '0.00000000000000000000001',
    '4.35',
    '5e-324',
    '900719925474099.3',
  ],
];
const DAMAGE = Buffer.from([...Buffer.from('{}[]",:\\ \n\t0159.eE-+untf'), 0, 0x0b, 0x1f, 0x80, 0xc3, 0xed, 0xff]);

function recordMaker(seed: number) {
  const random = seededRandom(seed);
  const below = (limit: number): number => Math.floor(random() * limit);
  const pick = <T>(items: ArrayLike<T>): T => items[below(items.length)];
  const some = <T>(most: number, make: () => T): T[] => Array.from({ length: below(most + 1) }, make);
  const space = (): string => (random() < 0.9 ? '' : pick([' ', '\n  ', '\t', '\r\n']));
  const digits = (most: number): string => below(10) + some(most, () => below(10)).join('');
  const number = (): string =>
    random() < 0.3
      ? pick(NUMBERS)
      : pick(['', '', '-']) + BigInt(digits(pick([2, 18]))) + pick(['', `.${digits(18)}`, `.${digits(3)}`, 'e-3']);
  const member = (name: string, text: string): string => `${space()}"${name}"${space()}:${space()}${text}${space()}`;
  const members = (most: number, depth: number): string[] => some(most, () => member(pick(NAMES), value(depth)));
  const value = (depth: number): string => {
    const choice = below(depth < 3 ? 12 : 9);
    if (choice < 4) return number();
    if (choice < 8) return `"${choice < 6 ? number() : pick(TEXTS)}"`;
    if (choice < 9) return pick(['true', 'false', 'null']);
    if (choice < 10) return `[${space()}${some(3, () => value(depth + 1) + space()).join()}]`;
    return `{${members(3, depth + 1).join()}${space()}}`;
  };
  const record = (): Buffer => {
    if (random() < 0.02) return Buffer.from(value(0));
    const usual = [member('t', number()), member('k', `"${pick(TEXTS)}"`), member('value', number())];
    const all = [...usual.filter(() => random() < 0.85), ...members(3, 0)];
    if (random() < 0.01)
      all.push(
        member(
          'x2',
          '['.repeat(62 + below(3)).replace(/.*/, (s) => s + ']'.repeat(s.length)),
        ),
      );
    const ordered = random() < 0.5 ? all : all.map((text) => ({ text, by: random() })).sort((a, b) => a.by - b.by);
    return Buffer.from(`${space()}{${ordered.map((m) => (typeof m === 'string' ? m : m.text)).join()}}${space()}`);
  };
  const damage = (bytes: Buffer): Buffer => {
    const at = below(bytes.length);
    const rest = pick([bytes.length, at, at + 1, at + 1, below(bytes.length)]);
    return Buffer.concat([bytes.subarray(0, at), Buffer.from(some(1, () => pick(DAMAGE))), bytes.subarray(rest)]);
  };
  const variation = (bytes: Buffer): Buffer => {
    const scalar = /(?<=:\s*)(?:"(?:[^"\\]|\\.)*"|[\w.+-]+)/g;
    const alike = (old: string): string => (old.startsWith('"') ? `"${pick(TEXTS)}"` : number());
    return Buffer.from(
      bytes.toString().replace(scalar, (old) => pick([old, old, old, alike(old), alike(old), value(1)])),
    );
  };
  return { record, damage, variation };
}

/** Null if `JSON.parse` cannot read it. */
function throughJsonParse(decoder: EventDecoder, bytes: Buffer): DecodingOutcome | null {
  let record: unknown;
  try {
    record = JSON.parse(bytes.toString());
  } catch {
    return null;
  }
  return isUtf8(bytes) ? outcomeOf(decoder, decoder.decodeRecord(record, NOW_MS)) : null;
}

function expectAgreement(fast: EventDecoder, plain: EventDecoder, bytes: Buffer, whole: Buffer): DecodingOutcome {
  // What follows a record that was cut short is its own rest: the worst thing to read past the end into.
  const batch = Buffer.concat([whole, bytes, whole.subarray(bytes.length), whole]);
  const actual = outcomeOf(fast, fast.decode(batch, whole.length, whole.length + bytes.length, NOW_MS));
  const expected = throughJsonParse(plain, bytes);
  const agrees = expected
    ? JSON.stringify(actual) === JSON.stringify(expected)
    : /^the record is (not JSON|not UTF-8|empty)/.test(actual.reason ?? '');
  if (!agrees) expect({ record: bytes.toString(), ...actual }).toEqual({ record: bytes.toString(), ...expected });
  return actual;
}

describe.each(Object.entries(PIPELINES))(`the fast path, with seed ${SEED}, for a pipeline with %s`, (_, settings) => {
  it.each([0, 1, 2])('agrees with JSON.parse on records that are damaged %i times', (times) => {
    const pipeline = testPipeline(settings);
    const [fast, plain] = [pipeline.createDecoder(), pipeline.createDecoder()];
    const { record, damage } = recordMaker(SEED + times);
    const seen = { accepted: 0, filtered: 0, rejected: 0 };
    for (let i = 0; i < RECORDS; i++) {
      const whole = record();
      let bytes = whole;
      for (let n = 0; n < times; n++) bytes = damage(bytes);
      const actual = expectAgreement(fast, plain, bytes, whole);
      if (i % 8 === 0) expect(decode(fast, bytes)).toEqual(actual);
      seen[actual.verdict]++;
    }
    expect(seen.accepted).toBeGreaterThan(RECORDS / (times === 0 ? 8 : 1000));
    expect(seen.rejected).toBeGreaterThan(RECORDS / 20);
  });

  it('agrees with JSON.parse on records that are laid out like an earlier one, or nearly', () => {
    const pipeline = testPipeline(settings);
    const plain = pipeline.createDecoder();
    const { record, damage, variation } = recordMaker(SEED);
    const byLayout = jest.spyOn(RecordLayout.prototype, 'read');
    let fitted = 0;
    for (let i = 0; i < RECORDS / 5; i++) {
      const [fast, first] = [pipeline.createDecoder(), record()];
      if (decode(fast, first).verdict === 'rejected') continue;
      for (let n = 0; n < 40; n++) {
        const whole = n < 10 ? first : variation(first);
        expectAgreement(fast, plain, n < 15 ? damage(whole) : whole, whole);
      }
      fitted += byLayout.mock.results.filter(({ value }) => value).length;
      byLayout.mockClear();
    }
    byLayout.mockRestore();
    expect(fitted).toBeGreaterThan(RECORDS / 5);
  });
});

describe('the fast path', () => {
  afterEach(() => jest.restoreAllMocks());

  it.each([
    ['{"t":1,"k":"a","value":1.5}', 'accepted'],
    [' { "value" : "1.5e1", "more": [1, {"a": null}], "K": "é", "t": "2024-01-31T10:00:00Z" }\n', 'accepted'],
    ['{"t":1,"k":"a","val', 'rejected'],
    ['not json', 'rejected'],
    ['{"t":1,"k":"a","value":"high"}', 'rejected'],
  ])('does without JSON.parse for %s', (record, verdict) => {
    const decoder = testPipeline(PIPELINES['flat fields']).createDecoder();
    const parse = jest.spyOn(JSON, 'parse');
    const outcome = decode(decoder, record);
    expect([outcome.verdict, parse.mock.calls.length]).toEqual([verdict, 0]);
  });

  it('reads on when records bring more names than it remembers', () => {
    const decoder = testPipeline(PIPELINES['flat fields']).createDecoder();
    for (let i = 0; i < 3000; i++) {
      const record = { [`id${i}`]: 1, t: i, [i < 2000 ? 'k' : 'K']: `key${i}`, [`other${i}`]: 2, value: i };
      expect(decode(decoder, record)).toMatchObject({ key: `key${i}`, timeMs: i, values: [i] });
    }
  });

  it('says where the JSON is broken', () => {
    const decoder = testPipeline(PIPELINES['flat fields']).createDecoder();
    expect(decode(decoder, '{"t":1,,}').reason).toBe("the record is not JSON: unexpected ',' at byte 7");
    expect(decode(decoder, '{"t":1').reason).toBe('the record is not JSON: it ends too early');
  });
});
