import type * as Regexpp from '@eslint-community/regexpp';
import type * as Re2 from 're2js';
import { Backtracker } from './backtracker';
import { re2Input, toRe2 } from './re2-syntax';

/** Backtracking may take this many steps in one evaluation of an expression, which is a few milliseconds. */
const MAX_MATCH_STEPS = 300_000;
/** It may take this many more for each character of the longest text, so that a few passes over any text are allowed. */
const STEPS_PER_CHARACTER = 10;
/** However long the text is, backtracking ends after this many steps. */
const MOST_STEPS = 2_000_000;
const MAX_PATTERN_LENGTH = 10_000;
/** A pattern that is larger with its repetitions written out would be slow to compile for RE2. */
const MAX_RE2_SIZE = 10_000;
/** So would one with a longer translation, or a longer one in RE2's own syntax, where each \pL is hundreds of ranges. */
const MAX_RE2_LENGTH = { translated: 100_000, own: 500 };
/**
 * At worst, RE2's work is the pattern's size times the text's length. Ordinary patterns take far less, so this limit
 * for one evaluation is high enough to let them through the longest text. Beyond it the backtracker is tried.
 */
const MAX_RE2_WORK = 50_000_000;
const MAX_KEPT_PATTERNS = 16;

export class MatchLimitError extends Error {}

interface CompiledPattern {
  linear?: { size: number; test(text: string): boolean };
  backtracker?: Backtracker;
}

/**
 * CEL's `matches`, for one expression. A pattern means what it means in JavaScript, as it always has. It runs on RE2, in
 * linear time, unless it needs what RE2 lacks: then it backtracks under a limit on its work.
 */
export class PatternMatcher {
  private readonly patterns = new Map<string, CompiledPattern>();
  private steps = 0;
  private maxSteps = 0;
  private linearWork = 0;

  /** Starts the count of work afresh, for the next event. */
  reset(): void {
    this.steps = this.maxSteps = this.linearWork = 0;
  }

  matches(text: string, source: string): boolean {
    const { linear, backtracker } = this.compiled(source);
    if (linear && this.linearWork + linear.size * text.length <= MAX_RE2_WORK) {
      this.linearWork += linear.size * text.length;
      return linear.test(text);
    }
    if (!backtracker) throw tooMuchWork(source);
    this.maxSteps = Math.max(this.maxSteps, Math.min(MOST_STEPS, MAX_MATCH_STEPS + STEPS_PER_CHARACTER * text.length));
    return backtracker.test(text, (steps) => {
      if ((this.steps += steps) > this.maxSteps) throw tooMuchWork(source);
    });
  }

  private compiled(source: string): CompiledPattern {
    const known = this.patterns.get(source);
    if (known) return known;
    if (source.length > MAX_PATTERN_LENGTH) throw tooMuchWork(source);
    const pattern = compilePattern(source);
    if (this.patterns.size >= MAX_KEPT_PATTERNS) this.patterns.delete([...this.patterns.keys()][0]);
    this.patterns.set(source, pattern);
    return pattern;
  }
}

function tooMuchWork(source: string): MatchLimitError {
  return new MatchLimitError(`the regular expression ${JSON.stringify(source.slice(0, 100))} needs too much work`);
}

function compilePattern(source: string): CompiledPattern {
  /* eslint-disable @typescript-eslint/no-require-imports -- only a pipeline that uses patterns pays for loading these */
  const { RegExpParser } = require('@eslint-community/regexpp') as typeof Regexpp;
  const { RE2JS } = require('re2js') as typeof Re2;
  /* eslint-enable @typescript-eslint/no-require-imports */
  const tree = orNull(() => new RegExpParser({ ecmaVersion: 2024 }).parsePattern(source));
  if (tree === null) {
    // CEL asks for RE2's syntax, so what only RE2 understands, such as (?i), is read by RE2.
    const counts = [...source.matchAll(/\{(?:\d*,)?(\d+),?\}/g)].map(([, count]) => Number(count));
    const isSmall = counts.reduce((sum, count) => sum + count, 0) <= MAX_RE2_SIZE;
    const own = isSmall && source.length <= MAX_RE2_LENGTH.own ? orNull(() => RE2JS.compile(source)) : null;
    if (own === null) throw new Error(`Invalid regular expression: ${source}`);
    return { linear: { size: own.programSize(), test: (text) => own.test(text) } };
  }
  const { text: translated, size } = toRe2(tree);
  // RE2 also refuses more than 1,000 repetitions.
  const isSmall = size <= MAX_RE2_SIZE && translated.length <= MAX_RE2_LENGTH.translated;
  const re2 = isSmall ? orNull(() => RE2JS.compile(translated)) : null;
  return {
    linear: re2 ? { size, test: (text) => re2.test(re2Input(text)) } : undefined,
    backtracker: new Backtracker(tree),
  };
}

function orNull<T>(parse: () => T): T | null {
  try {
    return parse();
  } catch {
    return null;
  }
}
