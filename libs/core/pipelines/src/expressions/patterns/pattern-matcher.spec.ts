import { RegExpParser } from '@eslint-community/regexpp';
import { seededRandom } from '@tideline/commons';
import { parseConfig } from '@tideline/config';
import { compilePipelines } from '../../compiling/compile-pipelines';
import { compileCondition } from '../condition';
import { Backtracker } from './backtracker';
import { PatternMatcher } from './pattern-matcher';

const NESTED = '^([a-z0-9]+-?)+$';
const HARD_ID = '3f2a9c1e-7b4d-4e8a-9c21-5d6f7a8b9c0d-eu-west_1';

function verdictOf(settings: object, record: object): string {
  const fields = { id: 'string', pattern: { type: 'string', optional: true }, t: 'time' };
  const config = parseConfig({ pipelines: { p: { fields, time: 't', window: { size: '1m' }, ...settings } } });
  const decoder = compilePipelines(config).get('p')!.createDecoder();
  const verdict = decoder.decodeRecord({ t: '2026-01-05T10:00:00Z', ...record }, NaN);
  return verdict === 'rejected' ? decoder.reason : verdict;
}

describe('a regular expression', () => {
  it.each([
    [{ where: `id.matches("${NESTED}")` }],
    [{ where: 'id.matches(pattern)' }],
    [{ where: `[id].exists(text, (text + "").matches("${NESTED}"))` }],
    [{ where: 'fits', derive: { fits: `id.matches("${NESTED}")` } }],
  ])('that would backtrack for ever is decided in %j', (settings) => {
    expect(verdictOf(settings, { id: HARD_ID, pattern: NESTED })).toBe('filtered');
    expect(verdictOf(settings, { id: HARD_ID.replace('_', '-'), pattern: NESTED })).toBe('accepted');
  });

  it("is decided in an alert's condition too", () => {
    const holds = compileCondition(`!key.matches("${NESTED}")`, { key: 'string' });
    expect([HARD_ID, 'eu-west'].map((key) => holds({ key }))).toEqual([true, false]);
  });

  it('with look-around works, and rejects the event that needs too much work, even beside a null field', () => {
    const where = `id.matches("(?!test)${NESTED}") && pattern == null`;
    const verdicts = ['eu-west', 'test-1', 'a-'.repeat(10_000), HARD_ID].map((id) => verdictOf({ where }, { id }));
    expect(verdicts).toEqual([
      'accepted',
      'filtered',
      'accepted',
      expect.stringMatching(/where .*needs too much work/),
    ]);
  });

  it("may use what only RE2's syntax has, and rejects the event if it is in neither syntax", () => {
    const verdicts = ['(?i)^eu', '(eu'].map((pattern) =>
      verdictOf({ where: 'id.matches(pattern)' }, { id: 'EU', pattern }),
    );
    expect(verdicts).toEqual(['accepted', expect.stringContaining('Invalid regular expression: (eu')]);
  });

  it("means what it means to JavaScript's engine, on RE2 and on the backtracker", () => {
    const random = seededRandom(1);
    const pick = <T>(choices: readonly T[]): T => choices[Math.floor(random() * choices.length)];
    const atoms =
      String.raw`a a b b . \s \S \w \W \d \D \b \B ^ $ [ab] [^a] [] [^] [\s\d] [a-\d] [[:alpha:]] \1 \2 \z \A \Q
      \p{L} \u00a0 \x61 \cJ \0 \8 [\b] { a{,2} ] 😀 [😀] \ud83d [\ud800-\udfff] \k<n> é`.split(/\s+/);
    const repeats = ['', '', '', '', '*', '+', '?', '*?', '{2}', '{0}', '{1,2}?', '{0,1001}'];
    const groups = ['(', '(', '(?:', '(?=', '(?!', '(?<=', '(?<!', '(?<n>'];
    const letters = [...'aaaabbbb1 _\n\r\v\u00a0\u2028\ufeffzA{]é😀', '\ud83d', 'p{L}'];
    const some = (most: number, part: () => string) => Array.from({ length: random() * (most + 1) }, part).join('');
    const pattern = (depth: number): string =>
      some(
        3,
        () => (depth > 0 && random() < 0.4 ? `${pick(groups)}${pattern(depth - 1)})` : pick(atoms)) + pick(repeats),
      ) + (random() < 0.2 ? `|${pattern(depth)}` : '');

    const outcomes = { true: 0, false: 0 };
    const matcher = new PatternMatcher();
    for (let round = 0; round < 3000; round++) {
      const source = pick(['', '^']) + pattern(2) + pick(['', '$']);
      let native: RegExp;
      try {
        native = new RegExp(source);
      } catch {
        continue;
      }
      const backtracker = new Backtracker(new RegExpParser().parsePattern(source));
      for (let i = 0; i < 8; i++) {
        const text = some(5, () => pick(letters));
        const expected = native.test(text);
        matcher.reset();
        const found = [matcher.matches(text, source), backtracker.test(text, () => undefined)];
        if (found.includes(!expected))
          expect({ source, text, found }).toEqual({ source, text, found: [expected, expected] });
        outcomes[`${expected}`]++;
      }
    }
    expect(Math.min(outcomes.true, outcomes.false)).toBeGreaterThan(4000);
  });
});
