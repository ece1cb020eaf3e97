import type { AST } from '@eslint-community/regexpp';
import { type UnitRanges, unitsOf } from './code-units';

const [FIRST_SURROGATE, LAST_SURROGATE] = [0xd800, 0xdfff];
/** JavaScript matches code units, and RE2 code points. So each surrogate is moved up to be a code point of its own. */
const SURROGATE_SHIFT = 0x10000;
const SURROGATE = /[\ud800-\udfff]/g;

/** A pattern in RE2's syntax, and about how many instructions it takes once its repetitions are written out. */
export interface Re2Pattern {
  text: string;
  size: number;
}

/** The size is infinite for what RE2 cannot do: look-around and back-references. */
const UNSUPPORTED: Re2Pattern = { text: '', size: Infinity };

/** Writes a JavaScript pattern for RE2, so that it matches `re2Input(text)` exactly if the original matches `text`. */
export function toRe2(node: AST.Pattern | AST.Alternative | AST.Element): Re2Pattern {
  switch (node.type) {
    case 'Pattern':
    case 'Group':
    case 'CapturingGroup':
      return joined(node.alternatives.map(toRe2), '|');
    case 'Alternative':
      return joined(node.elements.map(toRe2), '');
    case 'Quantifier': {
      const { text, size } = toRe2(node.element);
      const isEndless = node.max === Infinity;
      const copies = Math.max(1, isEndless ? node.min : node.max);
      return { text: `(?:${text}){${node.min},${isEndless ? '' : node.max}}`, size: (size + 1) * copies };
    }
    case 'Assertion':
      if (node.kind === 'word') return { text: node.negate ? '\\B' : '\\b', size: 1 };
      if (node.kind === 'start' || node.kind === 'end') return { text: node.kind === 'start' ? '\\A' : '\\z', size: 1 };
      return UNSUPPORTED;
    case 'Backreference':
      return UNSUPPORTED;
    default:
      return { text: classOf(unitsOf(node)), size: 1 };
  }
}

export function re2Input(text: string): string {
  return text.replace(SURROGATE, (unit) => String.fromCodePoint(unit.charCodeAt(0) + SURROGATE_SHIFT));
}

function joined(parts: readonly Re2Pattern[], separator: string): Re2Pattern {
  return {
    text: `(?:${parts.map(({ text }) => text).join(separator)})`,
    size: parts.reduce((sum, { size }) => sum + size, 0),
  };
}

function classOf(ranges: UnitRanges): string {
  const range = (first: number, last: number): string => `\\x{${first.toString(16)}}-\\x{${last.toString(16)}}`;
  const parts = ranges.map(([first, last]) => {
    const [from, to] = [Math.max(first, FIRST_SURROGATE), Math.min(last, LAST_SURROGATE)];
    return range(first, last) + (from <= to ? range(from + SURROGATE_SHIFT, to + SURROGATE_SHIFT) : '');
  });
  return parts.length > 0 ? `[${parts.join('')}]` : `[^${range(0, 0x10ffff)}]`;
}
