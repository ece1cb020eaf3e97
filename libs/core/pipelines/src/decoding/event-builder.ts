/// <reference lib="es2024.string" />
import { formatDuration } from '@tideline/commons';
import type { WindowEvent } from '@tideline/windowing';
import { derive, type DerivedField } from '../expressions/derived-field';
import { ExpressionFailure } from '../expressions/expression';
import type { FieldValues, Slot } from '../fields/field-values';
import { identityOf } from '../fields/identity';
import { MAX_KEY_BYTES } from '../limits';
import type { EventCode } from '../pipeline-code';
import { type Rejection, show, unusable } from '../rejections/rejection';
import type { DecoderPlan } from './decoder-plan';

/** Makes the event out of the declared fields, however they were read. */
export class EventBuilder {
  readonly event: WindowEvent;
  readonly code: EventCode | null;
  private readonly measures: Int32Array;
  private readonly identity: Int32Array | null;
  /** Measures that are derived, and may turn out to be text. */
  private readonly untyped: Slot[];
  private readonly maxFutureMs: number;
  private readonly retentionMs: number;
  private readonly tooNew: string;
  private readonly tooOld: string;

  constructor(
    private readonly plan: DecoderPlan,
    private readonly values: FieldValues,
  ) {
    const { settings, slots } = plan;
    this.event = { key: null, keyHint: 0, timeMs: NaN, values: new Float64Array(plan.measures.length), identity: 0 };
    this.code = plan.code?.create({ settings, slotOf: (name) => slots.get(name)?.index ?? -1, values }) ?? null;
    this.measures = Int32Array.from(plan.measures, (slot) => slot.index);
    this.identity = plan.identity ? Int32Array.from(plan.identity, (slot) => slot.index) : null;
    this.untyped = plan.measures.filter((slot) => slot.type === 'any');
    this.maxFutureMs = settings.maxFuture;
    this.retentionMs = settings.retention ?? Infinity;
    this.tooNew = `in the future: more than maxFuture (${formatDuration(settings.maxFuture)}) ahead of its arrival`;
    this.tooOld = `more than retention (${formatDuration(settings.retention ?? 0)}) before its arrival`;
  }

  /** Returns null if `event` is ready, and otherwise why there is no event. */
  build(arrivalMs: number): Rejection | 'filtered' | null {
    const { plan, event, measures } = this;
    const { numbers } = this.values;
    if (this.code !== null) {
      const reason = this.code.compute();
      if (reason !== null) return unusable(reason);
    }
    let outcome: Rejection | 'filtered' | null;
    if (plan.derivedFirst.length > 0 && (outcome = this.deriveAll(plan.derivedFirst))) return outcome;

    const timeMs = numbers[plan.time.index];
    if (timeMs - arrivalMs > this.maxFutureMs || arrivalMs - timeMs > this.retentionMs || Number.isNaN(timeMs)) {
      return this.wrongTime(timeMs, arrivalMs);
    }
    // An event that is filtered out, or rejected further down, still tells how far time has come.
    event.timeMs = timeMs;
    if (plan.where !== null && (outcome = this.judge(plan.where.evaluate(this.values)))) return outcome;
    if (plan.derivedLast.length > 0 && (outcome = this.deriveAll(plan.derivedLast))) return outcome;
    if (this.untyped.length > 0 && (outcome = this.checkMeasures())) return outcome;
    if (plan.key !== undefined && (outcome = this.setKey(plan.key))) return outcome;

    for (let i = 0; i < measures.length; i++) event.values[i] = numbers[measures[i]];
    if (this.identity !== null) event.identity = identityOf(this.values, this.identity);
    return null;
  }

  private deriveAll(fields: readonly DerivedField[]): Rejection | null {
    for (const field of fields) {
      const rejection = derive(field, this.values);
      if (rejection !== null) return rejection;
    }
    return null;
  }

  private wrongTime(timeMs: number, arrivalMs: number): Rejection {
    const { time } = this.plan;
    if (Number.isNaN(timeMs)) return unusable(`${time.name} is the event time, and is missing or empty`);
    return unusable(`${time.name} is ${this.values.get(time)}, ${timeMs > arrivalMs ? this.tooNew : this.tooOld}`);
  }

  private judge(kept: unknown): Rejection | 'filtered' | null {
    if (kept === true) return null;
    if (kept === false || kept === null) return 'filtered';
    return unusable(
      `where cannot be decided: ${kept instanceof ExpressionFailure ? kept.cause : `it comes to ${show(kept)}`}`,
    );
  }

  private checkMeasures(): Rejection | null {
    const text = this.untyped.find((slot) => this.values.texts[slot.index] !== null);
    return text ? unusable(`${text.name} is ${show(this.values.get(text))}, not a number`) : null;
  }

  private setKey(slot: Slot): Rejection | null {
    const key = this.values.texts[slot.index] ?? String(this.values.get(slot) ?? '');
    // A UTF-16 unit takes at most three bytes.
    if (key.length === 0 || key.length * 3 > MAX_KEY_BYTES || !key.isWellFormed()) {
      const problem = keyProblem(key);
      if (problem !== null) return unusable(`${slot.name} is the key, and ${problem}`);
    }
    this.event.key = key;
    return null;
  }
}

function keyProblem(key: string): string | null {
  if (key === '') return 'is missing or empty';
  if (!key.isWellFormed()) return `${show(key)} has half of a surrogate pair`;
  return Buffer.byteLength(key) > MAX_KEY_BYTES ? `${show(key)} is longer than ${MAX_KEY_BYTES} bytes` : null;
}
