import { TDigest } from 'tdigest';
import type { ByteReader, ByteWriter } from '../formats/bytes';

/** A centroid holds at most this share of the values, against a promised error of 0.5%. */
const DIGEST_DELTA = 0.002;
/** Neighbours go into the digest together up to this share, which spares its tree most of the work. */
const BIN_SHARE = 1 / 2000;
/** A value is counted exactly while it makes up this share of all that came since it was first counted. */
const REPEAT_SHARE = 1 / 1000;
const CENTROID = 0;

interface Point {
  value: number;
  weight: number;
  /** For an exact value, how many values of any kind came since it was first counted. Otherwise `CENTROID`. */
  exposure: number;
}

/**
 * Summarises very many values as a few thousand sorted, weighted points. It fixes two faults of the `tdigest` package:
 *
 * - The package interpolates, so it returns values that never occurred beside one that is often repeated. Here such
 *   values are counted exactly, outside the digest (lossy counting), and the value at a rank is always one of the points.
 * - It compresses in an order from `Math.random`. Here that is off, and points go in by a fixed stride.
 */
export class Sketch {
  private constructor(
    readonly values: readonly number[],
    /** The weight of each point and all before it. */
    readonly ranks: readonly number[],
    private readonly exposures: readonly number[],
  ) {}

  /** Holds sorted values without loss. It is as large as they are until it goes through `merge`. */
  static ofSorted(sorted: readonly number[]): Sketch {
    const values: number[] = [];
    const ranks: number[] = [];
    for (let i = 0; i < sorted.length; i++) {
      if (i + 1 < sorted.length && sorted[i + 1] === sorted[i]) continue;
      values.push(sorted[i]);
      ranks.push(i + 1);
    }
    return new Sketch(values, ranks, new Array<number>(values.length).fill(sorted.length));
  }

  static merge(earlier: Sketch | null, later: Sketch): Sketch {
    const count = (earlier?.count ?? 0) + later.count;
    const repeated: Point[] = [];
    const bins: Point[] = [];
    let bin: Point | undefined;
    (earlier ?? new Sketch([], [], [])).walkWith(later, (value, weight, exposure) => {
      if (exposure !== CENTROID && weight > 1 && weight >= exposure * REPEAT_SHARE) {
        repeated.push({ value, weight, exposure });
      } else if (bin && bin.weight + weight <= count * BIN_SHARE) {
        bin.weight += weight;
        bin.value += (value - bin.value) * (weight / bin.weight);
      } else {
        bins.push((bin = { value, weight, exposure: CENTROID }));
      }
    });
    const points = [...repeated, ...digest(bins)].sort((a, b) => a.value - b.value);
    let rank = 0;
    return new Sketch(
      points.map((point) => point.value),
      points.map((point) => (rank += point.weight)),
      points.map((point) => point.exposure),
    );
  }

  static readFrom(reader: ByteReader): Sketch {
    return new Sketch(reader.f64s(), reader.f64s(), reader.f64s());
  }

  get count(): number {
    return this.ranks.at(-1) ?? 0;
  }

  writeTo(writer: ByteWriter): void {
    writer.f64s(this.values).f64s(this.ranks).f64s(this.exposures);
  }

  /** Visits the points of both in order, equal values as one. */
  private walkWith(later: Sketch, visit: (value: number, weight: number, exposure: number) => void): void {
    const laterCount = later.count;
    let [i, j] = [0, 0];
    while (i < this.values.length || j < later.values.length) {
      const value = Math.min(
        i < this.values.length ? this.values[i] : Infinity,
        j < later.values.length ? later.values[j] : Infinity,
      );
      // NaN equals nothing, so the walk would never pass it.
      if (Number.isNaN(value)) throw new RangeError('a sketch holds a value that is no number');
      let weight = 0;
      let exposure = CENTROID;
      for (; j < later.values.length && later.values[j] === value; j++) {
        weight += later.weightAt(j);
        exposure = Math.max(exposure, later.exposures[j]);
      }
      for (; i < this.values.length && this.values[i] === value; i++) {
        weight += this.weightAt(i);
        if (this.exposures[i] !== CENTROID) exposure = this.exposures[i] + laterCount;
      }
      visit(value, weight, exposure);
    }
  }

  private weightAt(index: number): number {
    return index === 0 ? this.ranks[0] : this.ranks[index] - this.ranks[index - 1];
  }
}

/** Sorted input would leave the digest one centroid for each point, so the points are visited in scattered order. */
function digest(points: readonly Point[]): Point[] {
  const neverCompress = 0;
  const tdigest = new TDigest(DIGEST_DELTA, neverCompress);
  const slots = 2 ** Math.ceil(Math.log2(points.length + 1));
  const oddStride = Math.floor(slots * 0.618) | 1;
  for (let step = 0, at = 0; step < slots; step++, at = (at + oddStride) % slots) {
    if (at < points.length) tdigest.push(points[at].value, points[at].weight);
  }
  return tdigest.toArray().map(({ mean, n }) => ({ value: mean, weight: n, exposure: CENTROID }));
}
