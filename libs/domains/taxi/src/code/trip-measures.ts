import type { CodeContext, FieldValues } from '@tideline/pipelines';
import { distanceUnitOf } from '../settings';

const KM_PER_MILE = 1.609344;

/** Settles a trip's two times, and computes what the windows aggregate. */
export class TripMeasures {
  private readonly values: FieldValues;
  private readonly kmPerUnit: number;
  private readonly at: Record<
    'pickUp' | 'dropOff' | 'distance' | 'fare' | 'distanceKm' | 'drivingTime' | 'timePerKm' | 'farePerKm',
    number
  >;

  constructor({ settings, slotOf, values }: CodeContext) {
    this.values = values;
    this.kmPerUnit = distanceUnitOf(settings) === 'km' ? 1 : KM_PER_MILE;
    this.at = {
      pickUp: slotOf('tpep_pickup_datetime'),
      dropOff: slotOf('tpep_dropoff_datetime'),
      distance: slotOf('trip_distance'),
      fare: slotOf('fare_amount'),
      distanceKm: slotOf('distance_km'),
      drivingTime: slotOf('driving_time'),
      timePerKm: slotOf('driving_time_per_km'),
      farePerKm: slotOf('fare_per_km'),
    };
  }

  compute(): string | null {
    const { at } = this;
    const { numbers } = this.values;
    this.settleTimes();
    const drivingTimeS = (numbers[at.dropOff] - numbers[at.pickUp]) / 1000;
    if (drivingTimeS < 0) {
      const [dropOff, pickUp] = [at.dropOff, at.pickUp].map((slot) => new Date(numbers[slot]).toISOString());
      return `the drop-off is before the pick-up: tpep_dropoff_datetime is ${dropOff}, tpep_pickup_datetime ${pickUp}`;
    }
    const distanceKm = numbers[at.distance] * this.kmPerUnit;
    if (distanceKm === Infinity) return `trip_distance is ${numbers[at.distance]}, too large to convert`;
    numbers[at.drivingTime] = drivingTimeS;
    numbers[at.distanceKm] = distanceKm;
    numbers[at.timePerKm] = perKm(drivingTimeS, distanceKm);
    numbers[at.farePerKm] = perKm(numbers[at.fare], distanceKm);
    return null;
  }

  /**
   * When the clocks go back, a time without a zone has two readings, and the slots hold the first. This takes the pair
   * that gives the shortest trip that is not negative. With both second readings the trip is as long as with both
   * first ones, and the earlier wins, so only one of the two times ever moves.
   */
  private settleTimes(): void {
    const { pickUp, dropOff } = this.at;
    const { numbers, laterTimes } = this.values;
    if (laterTimes[pickUp] <= numbers[dropOff]) numbers[pickUp] = laterTimes[pickUp];
    else if (numbers[dropOff] < numbers[pickUp]) numbers[dropOff] = laterTimes[dropOff];
  }
}

/** Null (NaN) for a trip that went nowhere, and for a refund. */
function perKm(amount: number, distanceKm: number): number {
  const ratio = amount / distanceKm;
  return amount >= 0 && distanceKm > 0 && ratio < Infinity ? ratio : NaN;
}
