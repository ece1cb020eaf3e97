import type { FieldSettings } from '@tideline/config';
import { isoText } from '../time/calendar';

export type FieldType = FieldSettings['type'];

/** A field's place in `FieldValues`. */
export interface Slot {
  name: string;
  index: number;
  /** `any` is a derived field whose type shows only when it is computed. */
  type: FieldType | 'any';
  nullable: boolean;
}

/** The fields of one event, by slot. One instance serves every event of a decoder. */
export class FieldValues {
  /** Numbers, times in milliseconds, and booleans as 0 or 1. NaN is null, and fills the slot of a string. */
  readonly numbers: Float64Array;
  /** Strings. Null in the slot of any other type. */
  readonly texts: (string | null)[];
  /** For a time written without a zone in a repeated hour, its second reading. For any other, the time itself. */
  readonly laterTimes: Float64Array;

  constructor(slots: number) {
    this.numbers = new Float64Array(slots).fill(NaN);
    this.texts = new Array<string | null>(slots).fill(null);
    this.laterTimes = new Float64Array(slots).fill(NaN);
  }

  /** The value as JSON shows it: a time is ISO text. */
  get({ index, type }: Slot): string | number | boolean | null {
    const number = this.numbers[index];
    if (Number.isNaN(number)) return this.texts[index];
    if (type === 'time') return isoText(number);
    return type === 'boolean' ? number === 1 : number;
  }
}
