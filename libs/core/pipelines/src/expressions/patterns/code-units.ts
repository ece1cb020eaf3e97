import type { AST } from '@eslint-community/regexpp';

/** Ranges of UTF-16 code units, with both ends included, in order and without overlaps. */
export type UnitRanges = readonly (readonly [first: number, last: number])[];

export type UnitNode = AST.Character | AST.CharacterClass | AST.CharacterSet | AST.ExpressionCharacterClass;

const LAST_UNIT = 0xffff;

// prettier-ignore
export const WORD_UNITS: UnitRanges = [[0x30, 0x39], [0x41, 0x5a], [0x5f, 0x5f], [0x61, 0x7a]];

// prettier-ignore
const SETS: Record<string, UnitRanges> = {
  digit: [[0x30, 0x39]],
  word: WORD_UNITS,
  // JavaScript's \s and . know more spaces and line ends than RE2's do.
  space: [
    [0x09, 0x0d], [0x20, 0x20], [0xa0, 0xa0], [0x1680, 0x1680], [0x2000, 0x200a],
    [0x2028, 0x2029], [0x202f, 0x202f], [0x205f, 0x205f], [0x3000, 0x3000], [0xfeff, 0xfeff],
  ],
  any: complement([[0x0a, 0x0a], [0x0d, 0x0d], [0x2028, 0x2029]]),
};

/** Returns the code units that a character or class matches in JavaScript, with no flags. */
export function unitsOf(node: UnitNode | AST.CharacterClassElement): UnitRanges {
  switch (node.type) {
    case 'Character':
      return [[node.value, node.value]];
    case 'CharacterClassRange':
      return [[node.min.value, node.max.value]];
    case 'CharacterSet':
      return node.kind !== 'any' && node.negate ? complement(SETS[node.kind]) : SETS[node.kind];
    case 'CharacterClass': {
      const others = complement(node.elements.flatMap(unitsOf));
      return node.negate ? others : complement(others);
    }
    default:
      throw new Error(`${node.raw} needs a flag, and patterns have none`);
  }
}

export function hasUnit(ranges: UnitRanges, unit: number): boolean {
  let [low, high] = [0, ranges.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (unit > ranges[middle][1]) low = middle + 1;
    else high = middle;
  }
  return low < ranges.length && unit >= ranges[low][0];
}

/** The given ranges may overlap, and be in any order. */
function complement(ranges: UnitRanges): UnitRanges {
  const gaps: [number, number][] = [];
  let next = 0;
  for (const [first, last] of ranges.toSorted((a, b) => a[0] - b[0])) {
    if (first > next) gaps.push([next, first - 1]);
    next = Math.max(next, last + 1);
  }
  if (next <= LAST_UNIT) gaps.push([next, LAST_UNIT]);
  return gaps;
}
