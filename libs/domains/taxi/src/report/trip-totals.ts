import { DAY_MS, InputError } from '@tideline/commons';
import { TimeZone } from '@tideline/pipelines';
import { Cell, Figures, type WindowingSpec } from '@tideline/windowing';
import { Sums, sumsOf } from './sums';
import type { Trip } from './trip';

const HOUR_MS = 3_600_000;
const MAX_DAYS = 50_000;
/** Outside these, a meter was left running or an odometer is wrong. One such trip would spoil a whole day's speed. */
export const SPEED_LIMITS_KMH = { min: 1, max: 160 };
/** A longer trip is most likely a wrong odometer. It counts, and the report says what it does to the average. */
export const BELIEVABLE_KM = 1000;

/** The edges between a histogram's bins. The first bin has no lower limit, and the last no upper one. */
export const DISTANCE_EDGES_KM = [1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30];
export const TIP_EDGES = [0, Number.MIN_VALUE, 1, 2, 3, 4, 5, 7, 10, 15];
/** The names of the payment types, indexed by the TLC's code. An unknown or missing code counts as the last. */
export const PAYMENT_TYPES = ['Flex fare', 'Card', 'Cash', 'No charge', 'Dispute', 'Unknown', 'Voided', 'Not stated'];

const MEDIAN: WindowingSpec = {
  ...{ sizeMs: 1, slideMs: 1, delayMs: 0, latenessMs: 0, dedupes: false },
  measures: [{ field: 'distance_km', keepsValues: true }],
  aggregates: [{ name: 'median', kind: 'percentile', measure: 0, percent: 50 }],
};

/** Everything that the trips report needs, gathered in one pass. It grows with the days, and not with the trips. */
export class TripTotals {
  readonly all = new Sums();
  readonly believable = new Sums();
  readonly byHour = Array.from({ length: 24 }, () => new Sums());
  readonly byPaymentType = PAYMENT_TYPES.map(() => new Sums());
  /** By local day since the epoch. */
  readonly byDay = new Map<number, Sums>();
  readonly distanceBins = new Array<number>(DISTANCE_EDGES_KM.length + 1).fill(0);
  readonly tipBins = new Array<number>(TIP_EDGES.length + 1).fill(0);
  private readonly zone: TimeZone;
  private readonly distances = new Cell(0, MEDIAN.measures);
  private readonly distance = new Float64Array(1);
  private readonly one = new Sums();

  constructor(timezone: string) {
    this.zone = new TimeZone(timezone);
  }

  get medianDistanceKm(): number {
    return new Figures(MEDIAN).compute([this.distances], 0, 1).values[0];
  }

  add(trip: Trip): void {
    const [wallMs, paymentType] = [this.zone.wallMs(trip[0]), trip[5]];
    const day = Math.floor(wallMs / DAY_MS);
    const one = this.sumsOfOne(trip[1], trip[2] / 3600, trip[3], trip[4]);
    this.all.add(one);
    if (one.distanceKm <= BELIEVABLE_KM) this.believable.add(one);
    this.byHour[Math.floor((wallMs - day * DAY_MS) / HOUR_MS)].add(one);
    (this.byPaymentType[paymentType] ?? this.byPaymentType[PAYMENT_TYPES.length - 1]).add(one);
    sumsOf(this.byDay, day).add(one);
    if (this.byDay.size > MAX_DAYS) throw new InputError(`the trips lie on over ${MAX_DAYS} days: narrow the range`);
    this.distanceBins[binOf(DISTANCE_EDGES_KM, one.distanceKm)]++;
    if (one.tipped) this.tipBins[binOf(TIP_EDGES, one.tips)]++;
    this.distances.add(this.distance.fill(one.distanceKm));
  }

  private sumsOfOne(distanceKm: number, hours: number, fare: number, tip: number): Sums {
    const { one } = this;
    const speedKmh = distanceKm / hours;
    const isTimed = speedKmh >= SPEED_LIMITS_KMH.min && speedKmh <= SPEED_LIMITS_KMH.max;
    one.trips = 1;
    one.fares = fare;
    one.distanceKm = distanceKm;
    one.tipped = Number.isNaN(tip) ? 0 : 1;
    one.tips = tip || 0;
    one.timed = Number(isTimed);
    one.timedKm = isTimed ? distanceKm : 0;
    one.timedHours = isTimed ? hours : 0;
    return one;
  }
}

function binOf(edges: readonly number[], value: number): number {
  let bin = 0;
  while (bin < edges.length && value >= edges[bin]) bin++;
  return bin;
}
