import { UNCLAIMED } from '../../fields/input-names';
import { TAIL_MASKS } from './byte-table';
import { Kind } from './json-scanner';
import { Found } from './known-names';
import type { ValueReader } from './value-reader';

/** A value in a record, other than an object that a field's path leads into. */
export interface LayoutMember {
  start: number;
  end: number;
  /** The depth of the object that holds the value. */
  depth: number;
  /** Whether some field may be read from its name. */
  matters: boolean;
}

/** What to do with the value after a run of fixed bytes. */
enum Step {
  End,
  Number,
  Key,
  OtherField,
  Skip,
}

/**
 * A record with its values taken out. A producer writes record after record with the same bytes between the values, so
 * comparing those bytes stands in for the grammar and the names: a record that fits is JSON of the same structure as
 * the one that `JsonByteReader` walked, and each field's value is in the same gap.
 *
 * A layout is numbers that one loop interprets, never code. For each run of fixed bytes they are: its length, its whole
 * words, a mask and a value for the rest, the `Step` that follows, and that step's slot or depth.
 */
export class RecordLayout {
  private readonly value = new Found();
  /** For each slot, the numbers that are the field's value as they stand: least, greatest, and 1 if only whole ones. */
  private readonly ranges: Float64Array;

  private constructor(
    private readonly reader: ValueReader,
    private readonly program: Int32Array,
    private readonly absentSlots: Int32Array,
  ) {
    this.ranges = Float64Array.from(reader.fields.flatMap(({ asIs }) => [asIs.min, asIs.max, Number(asIs.whole)]));
  }

  /** Makes the layout of the record just read. Returns null if a value serves two fields, or is an object. */
  static of(
    reader: ValueReader,
    start: number,
    members: readonly LayoutMember[],
    found: readonly Found[],
  ): RecordLayout | null {
    const { view, end } = reader.scanner;
    const slots = [...found.keys()];
    const unplaced = new Set(slots.filter((slot) => found[slot].rank !== UNCLAIMED));
    const absentSlots = Int32Array.from(slots.filter((slot) => !unplaced.has(slot)));
    const program: number[] = [];
    let at = start;
    const addRun = (stop: number, step: Step, argument: number): void => {
      program.push(stop - at);
      for (; at + 4 <= stop; at += 4) program.push(view.getInt32(at, true));
      program.push(TAIL_MASKS[stop - at], view.getInt32(at, true) & TAIL_MASKS[stop - at], step, argument);
    };
    for (const member of members) {
      const slot = [...unplaced].find((slot) => found[slot].start === member.start);
      // Another value there, in place of a null for example, might be the one to read. So these bytes stay fixed.
      if (slot === undefined && member.matters) continue;
      if (slot === undefined) addRun(member.start, Step.Skip, member.depth);
      else addRun(member.start, stepFor(reader, slot, found[slot].kind), slot);
      unplaced.delete(slot ?? -1);
      at = member.end;
    }
    addRun(end, Step.End, 0);
    return unplaced.size === 0 ? new RecordLayout(reader, Int32Array.from(program), absentSlots) : null;
  }

  /** Reads the scanner's record into the fields, if it fits and they all take their values. It checks no UTF-8. */
  read(start: number): boolean {
    const { program, ranges, reader } = this;
    const { scanner } = reader;
    const { view, end } = scanner;
    const { numbers, laterTimes } = reader.values;
    for (let at = start, next = 0; ; next += 4) {
      const stop = at + program[next++];
      if (stop > end) return false;
      for (; at + 4 <= stop; at += 4) if (view.getInt32(at, true) !== program[next++]) return false;
      if ((view.getInt32(at, true) & program[next]) !== program[next + 1]) return false;
      const step: Step = program[next + 2];
      const slot = program[next + 3];
      if (step === Step.Number) {
        if ((at = scanner.numeral(stop, end)) < 0) return false;
        const { number } = scanner;
        const inRange = number >= ranges[3 * slot] && number <= ranges[3 * slot + 1];
        if (inRange && (ranges[3 * slot + 2] === 0 || Math.floor(number) === number)) {
          numbers[slot] = laterTimes[slot] = number + 0;
        } else if (reader.fields[slot].readNumber(number) !== null) return false;
      } else if (step === Step.Key) {
        if (view.getUint8(stop) !== 0x22 || (at = scanner.string(stop + 1)) < 0) return false;
        if (scanner.kind !== Kind.Plain || !reader.key(stop + 1, at - 1)) return false;
      } else if (step === Step.End) {
        return stop === end && (this.absentSlots.length === 0 || this.readAbsent());
      } else if ((at = step === Step.Skip ? scanner.value(stop, slot) : this.readOtherField(slot, stop)) < 0) {
        return false;
      }
    }
  }

  /** Returns where the value ends, or -1. An object or array may hold names that matter, so it does not fit. */
  private readOtherField(slot: number, start: number): number {
    const { reader, value } = this;
    const { scanner } = reader;
    const first = scanner.bytes[start];
    if (first === 0x7b || first === 0x5b) return -1;
    const end = scanner.value(start, 0);
    if (end < 0 || scanner.kind === Kind.Nothing) return -1;
    value.kind = scanner.kind;
    value.number = scanner.number;
    value.start = start;
    value.end = end;
    return reader.read(slot, value) === null ? end : -1;
  }

  private readAbsent(): boolean {
    const { absentSlots, reader } = this;
    for (let i = 0; i < absentSlots.length; i++) if (reader.fields[absentSlots[i]].readNothing() !== null) return false;
    return true;
  }
}

function stepFor({ fields, keySlot }: ValueReader, slot: number, kind: Kind): Step {
  if (kind === Kind.Number && fields[slot].takesNumbers) return Step.Number;
  return kind === Kind.Plain && slot === keySlot ? Step.Key : Step.OtherField;
}
