import type { FieldValues } from './field-values';

const double = new Float64Array(1);
const words = new Int32Array(double.buffer);
const [LOW, HIGH] = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1 ? [0, 1] : [1, 0];

const NULL_TAG = -1;
const NUMBER_TAG = -2;

/** The two halves of the hash lie in an array, since V8 would allocate for variables that hold such large integers. */
const state = new Int32Array(2);

/**
 * A 53-bit hash of the values in `slots`. It is stored with the state, so it is a format: a change to it, even to a
 * constant, must raise `FINGERPRINT_VERSION`. Each value starts with a tag or its length, so that no two lists of
 * values give the same words.
 */
export function identityOf(values: FieldValues, slots: Int32Array): number {
  state[0] = 0x243f6a88;
  state[1] = 0x13198a2e;
  for (let i = 0; i < slots.length; i++) {
    const text = values.texts[slots[i]];
    const number = values.numbers[slots[i]];
    if (text !== null) {
      absorb(text.length);
      for (let at = 0; at < text.length; at++) absorb(text.charCodeAt(at));
    } else if (Number.isNaN(number)) {
      absorb(NULL_TAG);
    } else {
      double[0] = number + 0;
      absorb(NUMBER_TAG);
      absorb(words[LOW]);
      absorb(words[HIGH]);
    }
  }
  absorb(0);
  absorb(0);
  return (state[0] >>> 11) * 2 ** 32 + (state[1] >>> 0);
}

/** A Feistel round: it can be undone, so states that differ stay different while the words are the same. */
function absorb(word: number): void {
  const first = state[0] ^ word;
  let mixed = Math.imul(first ^ (first >>> 16), 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  state[0] = state[1] + (mixed ^ (mixed >>> 16));
  state[1] = Math.imul(first, 0x9e3779b1) + 0x7f4a7c15;
}
