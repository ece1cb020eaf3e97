import { type ASTNode, Environment, parse, type ParseResult } from '@marcbachmann/cel-js';
import { InputError, messageOf } from '@tideline/commons';
import type { FieldValues, Slot } from '../fields/field-values';
import { MatchLimitError, PatternMatcher } from './patterns/pattern-matcher';

const TIMESTAMP = 'google.protobuf.Timestamp';
/** The library's own `matches` can backtrack for ever and cannot be replaced, so calls of it are renamed to this. */
const BOUNDED_MATCHES = 'boundedMatches';
const CEL_TYPES: Record<Slot['type'], string> = {
  string: 'string',
  number: 'double',
  integer: 'double',
  boolean: 'bool',
  time: TIMESTAMP,
  any: 'dyn',
};

/** What `evaluate` returns when the expression has no value for an event. */
export class ExpressionFailure {
  constructor(readonly cause: string) {}
}

/** A CEL expression over a pipeline's fields. The library walks its tree: no code is generated. */
export class Expression {
  /** The CEL type of its value. */
  readonly type: string;
  readonly inputs: readonly Slot[];
  private readonly program: ParseResult;
  private readonly context = new Map<string, unknown>();
  private readonly patterns = new PatternMatcher();

  /** Throws an `InputError` that says what is wrong with `source`. */
  constructor(source: string, slots: ReadonlyMap<string, Slot>) {
    this.inputs = namesIn(source).flatMap((name) => slots.get(name) ?? []);
    try {
      const text = withLooseLiterals(source);
      const parseWith = (typeOf: (slot: Slot) => string, environment = numericEnvironment()): ParseResult => {
        for (const slot of this.inputs) environment.registerVariable(slot.name, typeOf(slot));
        return environment.parse(text);
      };
      // A typed variable cannot be null. So the types check the expression, and `dyn` runs it where one may be.
      const { error, type = 'dyn' } = parseWith((slot) => CEL_TYPES[slot.type]).check();
      if (error) throw error;
      this.type = type;
      const bounded = numericEnvironment().registerFunction(
        `string.${BOUNDED_MATCHES}(string): bool`,
        (subject: string, pattern: string) => this.patterns.matches(subject, pattern),
      );
      this.program = parseWith((slot) => (slot.nullable ? 'dyn' : CEL_TYPES[slot.type]), bounded);
      for (const node of nodesOf(this.program.ast)) {
        if (node.op === 'rcall' && node.args[0] === 'matches') node.args[0] = BOUNDED_MATCHES;
      }
    } catch (error) {
      throw new InputError(summaryOf(error), { cause: error });
    }
  }

  /** As in SQL, an expression that fails on a null field is null. */
  evaluate(values: FieldValues): unknown {
    let metNull = false;
    for (const slot of this.inputs) {
      const number = values.numbers[slot.index];
      const value = slot.type === 'time' && !Number.isNaN(number) ? new Date(number) : values.get(slot);
      metNull ||= value === null;
      this.context.set(slot.name, value);
    }
    this.patterns.reset();
    try {
      return this.program(this.context);
    } catch (error) {
      return metNull && !(error instanceof MatchLimitError) ? null : new ExpressionFailure(summaryOf(error));
    }
  }
}

/** The type of the field that holds a value of this CEL type, if one can. */
export function fieldTypeOf(celType: string): Slot['type'] | undefined {
  if (celType === 'int' || celType === 'uint') return 'number';
  return (['string', 'number', 'boolean', 'time', 'any'] as const).find((type) => CEL_TYPES[type] === celType);
}

/** The variables that an expression names. Throws an `InputError` if it cannot be parsed. */
export function namesIn(source: string): string[] {
  try {
    return [...new Set(nodesOf(parse(source).ast).flatMap((node) => (node.op === 'id' ? [node.args] : [])))];
  } catch (error) {
    throw new InputError(summaryOf(error), { cause: error });
  }
}

/** CEL keeps `2` and `2.0` apart, and would refuse `cpuUsage * 2`. Here they mix, and the result is a double. */
function numericEnvironment(): Environment {
  const environment = new Environment({ homogeneousAggregateLiterals: false });
  const arithmetic: Record<string, (left: number, right: number) => number> = {
    '+': (left, right) => left + right,
    '-': (left, right) => left - right,
    '*': (left, right) => left * right,
    '/': (left, right) => left / right,
    '%': (left, right) => left % right,
  };
  for (const [operator, apply] of Object.entries(arithmetic)) {
    const mixed = (left: number | bigint, right: number | bigint): number => apply(Number(left), Number(right));
    environment.registerOperator(`double ${operator} int: double`, mixed);
    environment.registerOperator(`int ${operator} double: double`, mixed);
  }
  const functions = { abs: Math.abs, floor: Math.floor, ceil: Math.ceil, round: Math.round, sqrt: Math.sqrt };
  for (const [name, apply] of Object.entries(functions)) {
    for (const type of ['double', 'int']) {
      environment.registerFunction(`${name}(${type}): double`, (value: number | bigint) => apply(Number(value)));
    }
  }
  return environment
    .registerOperator('double % double: double', arithmetic['%'])
    .registerOperator('double == int', (left: number, right: bigint) => left === Number(right))
    .registerOperator('double in list<int>', (item: number, list: bigint[]) => list.some((n) => Number(n) === item));
}

/**
 * CEL wants one type on both sides of `x != null`, and in both branches of `x > 0 ? x : 0`. So every `null`, and every
 * branch that is a whole number, is wrapped in `dyn`.
 */
function withLooseLiterals(source: string): string {
  const nodes = nodesOf(parse(source).ast);
  const branches = nodes
    .flatMap((node) => (node.op === '?:' ? node.args.slice(1) : []))
    .map((branch) => (branch.op === '-_' ? branch.args : branch));
  return nodes
    .filter((node) => node.args === null || (typeof node.args === 'bigint' && branches.includes(node)))
    .sort((a, b) => b.start - a.start)
    .reduce(
      (text, { start, end }) => `${text.slice(0, start)}dyn(${text.slice(start, end)})${text.slice(end)}`,
      source,
    );
}

function nodesOf(tree: unknown): ASTNode[] {
  if (Array.isArray(tree)) return tree.flatMap(nodesOf);
  if (typeof tree !== 'object' || tree === null || !('op' in tree)) return [];
  const node = tree as ASTNode;
  return [node, ...nodesOf(node.args)];
}

/** Returns the first line of an error. The library's further lines only draw the expression. */
function summaryOf(error: unknown): string {
  return messageOf(error).split('\n')[0].slice(0, 300);
}
