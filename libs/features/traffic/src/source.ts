import { seededRandom } from '@tideline/commons';

export type Random = () => number;
export type Fields = Record<string, unknown>;

/** Something that happened, before it travels. */
export interface Occurrence {
  timeMs: number;
  key: string | null;
  /** Is unique to the occurrence, and seeds the choice of its delay or fault. */
  id: number;
  /** If its sender is offline, the time at which it comes back and sends all that it has held, too late. */
  heldUntilMs?: number;
  fields(): Fields;
}

/** An endless history. Any stretch of it can be read without the rest, and is always the same. */
export interface EventMaker {
  /** The occurrences in [fromMs, toMs), in order of time. */
  between(fromMs: number, toMs: number): Iterable<Occurrence>;
  /** The mean number a second. */
  ratePerSecond: number;
  /** About the longest stretch that `count` occurrences take, whenever it starts. */
  longestSpanMs(count: number): number;
  /** The longest that an occurrence waits for its `heldUntilMs`. */
  maxHeldMs: number;
  /** Ways to spoil a record so that its pipeline must reject it. */
  flaws: readonly ((fields: Fields) => Fields)[];
}

/** A seed for one place in a history, such as a device at a tick. Both arguments are integers. */
export function seedAt(seed: number, place: number): number {
  const scramble = (value: number): number => Math.floor(seededRandom(value)() * 2 ** 32);
  return scramble(scramble(seed) + place);
}

export const randomAt = (seed: number, place: number): Random => seededRandom(seedAt(seed, place));

export const between = (random: Random, low: number, high: number): number => low + random() * (high - low);

export const pick = <T>(random: Random, choices: readonly T[]): T => choices[Math.floor(random() * choices.length)];

/** Standard normal, by the Box-Muller transform. */
export const normal = (random: Random): number =>
  Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());

export const clamp = (value: number, low: number, high: number): number => Math.min(high, Math.max(low, value));

export const rounded = (value: number, decimals: number): number => Math.round(value * 10 ** decimals) / 10 ** decimals;
