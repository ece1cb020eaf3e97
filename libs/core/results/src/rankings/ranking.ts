import { ByteReader, ByteWriter, compareKeys } from '@tideline/windowing';

const FORMAT = 1;
export const MAX_TOP = 1000;
/** A ranking holds more leaders than a query can ask for, so that some can fall before it has to be rebuilt. */
const CAPACITY = 1250;

export interface Rank {
  series: string;
  /** -Infinity stands for null. */
  score: number;
}

export interface Leader extends Rank {
  revision: number;
}

/** The highest score first, and ties by key. */
export function compareRanks(a: Rank, b: Rank): number {
  return a.score === b.score ? compareKeys(a.series, b.series) : a.score > b.score ? -1 : 1;
}

/**
 * The leaders of one window on one partition of the results topic. With few keys it holds them all. With more it has a
 * floor: it holds exactly the keys that rank at or above it, and every key's score is stored apart.
 */
export class Ranking {
  constructor(
    /** The last offset of the results topic that this ranking includes. */
    public offset = -1,
    public leaders: Leader[] = [],
    private floor: Rank | null = null,
  ) {}

  /** With `limit`, only so many leaders are read, and the ranking is for reading only. */
  static decode(bytes: Buffer, limit = Infinity): Ranking {
    const reader = new ByteReader(bytes);
    reader.version('a ranking', FORMAT);
    const offset = reader.f64();
    const floor = reader.u8() === 1 ? { series: reader.text(), score: reader.f64() } : null;
    const leaders: Leader[] = [];
    while (!reader.done && leaders.length < limit) {
      leaders.push({ series: reader.text(), score: reader.f64(), revision: reader.f64() });
    }
    return new Ranking(offset, leaders, floor);
  }

  /** Whether the window has rows in the scores table. */
  get hasScoresApart(): boolean {
    return this.floor !== null;
  }

  /** Whether so many leaders have fallen below the floor that it must be rebuilt from all scores. */
  get depleted(): boolean {
    return this.floor !== null && this.leaders.length < MAX_TOP;
  }

  /** Takes the latest scores of some keys. Returns the scores that must be written to the scores table. */
  update(changes: ReadonlyMap<string, Leader>): Leader[] {
    const { floor } = this;
    const leaders = this.leaders.filter(({ series }) => !changes.has(series));
    for (const change of changes.values()) if (floor === null || compareRanks(change, floor) <= 0) leaders.push(change);
    this.leaders = leaders.sort(compareRanks);
    if (leaders.length > CAPACITY) {
      this.leaders = leaders.slice(0, CAPACITY);
      this.floor = leaders[CAPACITY - 1];
    }
    if (floor !== null) return [...changes.values()];
    return this.floor === null ? [] : leaders;
  }

  encode(): Buffer {
    const writer = new ByteWriter(64 + this.leaders.length * 40).u8(FORMAT).f64(this.offset);
    writer.u8(Number(this.floor !== null));
    if (this.floor !== null) writer.text(this.floor.series).f64(this.floor.score);
    for (const { series, score, revision } of this.leaders) writer.text(series).f64(score).f64(revision);
    return writer.take();
  }
}
