import type { AST } from '@eslint-community/regexpp';
import { hasUnit, unitsOf, WORD_UNITS } from './code-units';

/** Whatever follows in the pattern. It returns the step after it, or null if it does not match here. */
type MatchStep = () => MatchStep | null;

const MATCHED: MatchStep = () => null;
const UNSET = -1;

/**
 * Matches a JavaScript pattern by backtracking, as the language's specification does, and counts its steps. The built-in
 * engine cannot be stopped by a count, and a time limit would accept an event on one machine and reject it on another.
 * Choices wait on a stack of its own, so a long text cannot overflow the call stack.
 */
export class Backtracker {
  private readonly start: MatchStep;
  /** The first of each capturing group's three registers: its start, its end, and where it was entered. */
  private readonly groups = new Map<AST.CapturingGroup, number>();
  private readonly registers: number[] = [];
  /** Pairs of a register and its earlier value, which are put back when a choice is undone. */
  private readonly trail: number[] = [];
  private readonly choices: { step: MatchStep; at: number; trailLength: number }[] = [];
  private text = '';
  private at = 0;
  private spend: (steps: number) => void = () => undefined;

  constructor(pattern: AST.Pattern) {
    this.start = this.either(pattern.alternatives, MATCHED, 1);
  }

  /** `spend` is told of all work, and ends the match by throwing. */
  test(text: string, spend: (steps: number) => void): boolean {
    [this.text, this.spend] = [text, spend];
    try {
      for (let at = 0; at <= text.length; at++) if (this.run(this.start, at)) return true;
      return false;
    } finally {
      this.undo(0);
      this.choices.length = 0;
      this.text = '';
    }
  }

  private run(first: MatchStep, at: number): boolean {
    const { choices } = this;
    const [depth, trailLength] = [choices.length, this.trail.length];
    this.at = at;
    for (let step: MatchStep | null = first; step !== MATCHED; step = step()) {
      this.spend(1);
      if (step !== null) continue;
      const choice = choices.length > depth ? choices.pop() : undefined;
      this.undo(choice?.trailLength ?? trailLength);
      if (!choice) return false;
      this.at = choice.at;
      step = choice.step;
      if (step === MATCHED) break;
    }
    choices.length = depth;
    return true;
  }

  /** `direction` is -1 inside a look-behind, which reads from right to left. */
  private either(alternatives: readonly AST.Alternative[], next: MatchStep, direction: number): MatchStep {
    const branches = alternatives.map(({ elements }) =>
      (direction > 0 ? elements.toReversed() : elements).reduce((rest, node) => this.step(node, rest, direction), next),
    );
    return branches.reduceRight((later, branch) => () => this.prefer(branch, later));
  }

  private step(node: AST.Element, next: MatchStep, direction: number): MatchStep {
    switch (node.type) {
      case 'Group':
        return this.either(node.alternatives, next, direction);
      case 'CapturingGroup':
        return this.capture(node, next, direction);
      case 'Quantifier':
        return this.repeat(node, next, direction);
      case 'Assertion':
        return this.assertion(node, next);
      case 'Backreference':
        return this.reference(node, next, direction);
      default: {
        const units = unitsOf(node);
        return () => {
          const unit = this.text.charCodeAt(direction > 0 ? this.at : this.at - 1);
          this.at += direction;
          return hasUnit(units, unit) ? next : null;
        };
      }
    }
  }

  private capture(group: AST.CapturingGroup, next: MatchStep, direction: number): MatchStep {
    const first = this.registersOf(group);
    const leave: MatchStep = () => {
      const entered = this.registers[first + 2];
      this.set(first, Math.min(entered, this.at));
      this.set(first + 1, Math.max(entered, this.at));
      return next;
    };
    const body = this.either(group.alternatives, leave, direction);
    return () => {
      this.set(first + 2, this.at);
      return body;
    };
  }

  private repeat(node: AST.Quantifier, next: MatchStep, direction: number): MatchStep {
    const { registers } = this;
    const count = this.allocate(2);
    const entered = count + 1;
    const decide: MatchStep = () => {
      if (registers[count] < node.min) return enter;
      if (registers[count] >= node.max) return next;
      return node.greedy ? this.prefer(enter, next) : this.prefer(next, enter);
    };
    const leave: MatchStep = () => {
      // An optional round that matches nothing fails, or the loop would never end.
      if (registers[count] >= node.min && this.at === registers[entered]) return null;
      this.set(count, registers[count] + 1);
      return decide();
    };
    const body = this.step(node.element, leave, direction);
    const inner = [...this.groups].filter(([{ start }]) => start >= node.start && start < node.end);
    const enter: MatchStep = () => {
      this.spend(inner.length);
      for (const [, first] of inner) this.set(first, UNSET);
      this.set(entered, this.at);
      return body;
    };
    return () => {
      this.set(count, 0);
      return decide;
    };
  }

  private assertion(node: AST.Assertion, next: MatchStep): MatchStep {
    if (node.kind === 'lookahead' || node.kind === 'lookbehind') {
      const body = this.either(node.alternatives, MATCHED, node.kind === 'lookahead' ? 1 : -1);
      return () => {
        const { at } = this;
        const found = this.run(body, at);
        this.at = at;
        return found === node.negate ? null : next;
      };
    }
    if (node.kind !== 'word') return () => (this.at === (node.kind === 'start' ? 0 : this.text.length) ? next : null);
    const isWord = (at: number): boolean => hasUnit(WORD_UNITS, this.text.charCodeAt(at));
    return () => ((isWord(this.at - 1) !== isWord(this.at)) === node.negate ? null : next);
  }

  private reference({ resolved }: AST.Backreference, next: MatchStep, direction: number): MatchStep {
    const candidates = [resolved].flat().map((group) => this.registersOf(group));
    return () => {
      const first = candidates.find((register) => this.registers[register] !== UNSET);
      if (first === undefined) return next;
      const captured = this.text.slice(this.registers[first], this.registers[first + 1]);
      // Texts are compared many units at a time.
      this.spend(captured.length >> 4);
      const found = direction > 0 ? this.text.startsWith(captured, this.at) : this.text.endsWith(captured, this.at);
      this.at += direction * captured.length;
      return found ? next : null;
    };
  }

  private prefer(first: MatchStep, otherwise: MatchStep): MatchStep {
    this.choices.push({ step: otherwise, at: this.at, trailLength: this.trail.length });
    return first;
  }

  private registersOf(group: AST.CapturingGroup): number {
    const first = this.groups.get(group) ?? this.allocate(3);
    this.groups.set(group, first);
    return first;
  }

  private allocate(count: number): number {
    return this.registers.push(...new Array<number>(count).fill(UNSET)) - count;
  }

  private set(register: number, value: number): void {
    this.trail.push(register, this.registers[register]);
    this.registers[register] = value;
  }

  private undo(trailLength: number): void {
    const { trail, registers } = this;
    while (trail.length > trailLength) {
      const value = trail.pop() as number;
      registers[trail.pop() as number] = value;
    }
  }
}
