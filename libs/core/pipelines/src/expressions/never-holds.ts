import { type ASTNode, parse } from '@marcbachmann/cel-js';

/** The values that a number can take, with both ends included. */
export interface ValueRange {
  min: number;
  max: number;
  isWhole?: boolean;
}

type Ranges = ReadonlyMap<string, ValueRange>;

const MIRRORED: Record<string, string> = { '<': '>', '<=': '>=', '>': '<', '>=': '<=', '==': '==' };

/**
 * Returns true if a CEL condition is certain to be false for all values in these ranges. It follows `&&`, `||` and
 * comparisons of a name with a number, and assumes that anything else can be true.
 */
export function neverHolds(source: string, ranges: Readonly<Record<string, ValueRange>>): boolean {
  return narrowed(parse(source).ast, new Map(Object.entries(ranges))) === null;
}

/** Returns the ranges that are left where the node is true, or null if none are. */
function narrowed(node: ASTNode, ranges: Ranges): Ranges | null {
  if (node.op === 'value') return node.args === false ? null : ranges;
  if (node.op === '||') return node.args.some((side) => narrowed(side, ranges)) ? ranges : null;
  if (node.op === '&&') {
    const left = narrowed(node.args[0], ranges);
    return left && narrowed(node.args[1], left);
  }
  if (!Object.hasOwn(MIRRORED, node.op)) return ranges;
  const [left, right] = node.args as [ASTNode, ASTNode];
  const [name, operator, bound] = left.op === 'id' ? [left, node.op, right] : [right, MIRRORED[node.op], left];
  const range = name.op === 'id' && ranges.get(name.args);
  const value = numberOf(bound);
  if (!range || Number.isNaN(value)) return ranges;
  const rest = within(range, operator, value);
  return rest.min > rest.max ? null : new Map(ranges).set(name.args, rest);
}

function within({ min, max, isWhole }: ValueRange, operator: string, value: number): ValueRange {
  const margin = operator.endsWith('=') ? 0 : Math.max(Math.abs(value) * Number.EPSILON, Number.MIN_VALUE);
  const low = operator.startsWith('<') ? min : Math.max(min, value + margin);
  const high = operator.startsWith('>') ? max : Math.min(max, value - margin);
  return isWhole ? { min: Math.ceil(low), max: Math.floor(high), isWhole } : { min: low, max: high };
}

function numberOf(node: ASTNode): number {
  if (node.op === '-_') return -numberOf(node.args);
  const isNumber = node.op === 'value' && (typeof node.args === 'number' || typeof node.args === 'bigint');
  return isNumber ? Number(node.args) : NaN;
}
