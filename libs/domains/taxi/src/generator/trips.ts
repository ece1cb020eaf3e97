import { seededRandom } from '@tideline/commons';
import {
  between,
  clamp,
  type EventGenerator,
  type EventMaker,
  type Fields,
  normal,
  pick,
  type Random,
  rounded,
  seedAt,
  traffic,
} from '@tideline/traffic';
import { newYorkClock, newYorkText } from './new-york';

export interface TripOptions {
  seed: number;
  /** The mean over a day. */
  ratePerSecond: number;
}

// By local hour. Demand is relative to the busiest hour; speeds are in miles an hour.
// prettier-ignore
const DEMAND = [.5, .35, .25, .18, .14, .15, .33, .58, .72, .74, .73, .76, .8, .8, .84, .85, .8, .9, 1, .97, .88, .87, .83, .68];
// prettier-ignore
const SPEED = [14, 15, 15, 16, 18, 19, 16, 12, 10, 9.5, 9.5, 9, 9, 9.5, 9, 9, 9.5, 9.5, 9.5, 10.5, 12, 12.5, 13, 13.5];
const MEAN_DEMAND = DEMAND.reduce((sum, share) => sum + share) / DEMAND.length;
const QUIET_HOURS_MS = 6 * 3_600_000;

const MANHATTAN_ZONES = [48, 68, 79, 107, 141, 142, 161, 162, 163, 164, 170, 186, 230, 234, 236, 237, 239, 249];
const JFK_ZONE = 132;
const [CARD, CASH, NO_CHARGE, DISPUTE] = [1, 2, 3, 4];

const zone = (random: Random): number =>
  random() < 0.8 ? pick(random, MANHATTAN_ZONES) : 1 + Math.floor(random() * 263);

function paymentType(random: Random): number {
  const draw = random();
  if (draw < 0.7) return CARD;
  return draw < 0.99 ? CASH : pick(random, [NO_CHARGE, DISPUTE]);
}

/** The night and the weekday rush-hour surcharges. */
function surcharge(pickup: Date): number {
  const [hour, day] = [pickup.getUTCHours(), pickup.getUTCDay()];
  if (hour >= 20 || hour < 6) return 0.5;
  return hour >= 16 && day !== 0 && day !== 6 ? 1 : 0;
}

/** Priced by the yellow cabs' tariff of 2018: a meter of distance and slow time, or the flat fare from JFK. */
function trip(random: Random, dropoffMs: number): Fields {
  const fromAirport = random() < 0.025;
  const miles = fromAirport ? between(random, 16, 21) : clamp(1.6 * Math.exp(0.8 * normal(random)), 0.2, 30);
  // Longer trips reach the faster roads.
  const mph = SPEED[newYorkClock(dropoffMs).getUTCHours()] * (0.85 + miles ** 0.8 / 8) * Math.exp(0.2 * normal(random));
  const seconds = Math.round(30 + (3600 * miles) / Math.min(mph, 50));
  const pickupMs = dropoffMs - seconds * 1000;
  const slowMinutes = Math.max(0, seconds / 60 - miles * 3.5);
  const fare = fromAirport ? 52 : 2.5 + 0.5 * Math.round(5 * miles + 0.7 * slowMinutes);
  const extra = fromAirport ? 0 : surcharge(newYorkClock(pickupMs));
  const tolls = miles > 8 && random() < 0.6 ? 5.76 : 0;
  const charged = fare + extra + 0.5 + tolls + 0.3;
  const payment = paymentType(random);
  // Only tips by card are recorded.
  const tip = payment === CARD ? rounded(charged * pick(random, [0, 0.1, 0.15, 0.2, 0.2, 0.2, 0.2, 0.25, 0.3]), 2) : 0;
  return {
    vendorid: random() < 0.42 ? 1 : 2,
    tpep_pickup_datetime: newYorkText(pickupMs),
    tpep_dropoff_datetime: newYorkText(dropoffMs),
    passenger_count: random() < 0.7 ? 1 : pick(random, [2, 2, 2, 2, 3, 4, 5, 6]),
    trip_distance: rounded(miles, 2),
    ratecodeid: fromAirport ? 2 : 1,
    store_and_fwd_flag: random() < 0.005 ? 'Y' : 'N',
    pulocationid: fromAirport ? JFK_ZONE : zone(random),
    dolocationid: zone(random),
    payment_type: payment,
    fare_amount: fare,
    extra,
    mta_tax: 0.5,
    tip_amount: tip,
    tolls_amount: tolls,
    improvement_surcharge: 0.3,
    total_amount: rounded(charged + tip, 2),
  };
}

/** Taxi trips without a key, each at its drop-off. Time is cut into slots, which demand at that hour fills or not. */
export function tripSource({ seed, ratePerSecond }: TripOptions): EventMaker {
  const slotMs = (1000 * MEAN_DEMAND) / ratePerSecond;
  return {
    ratePerSecond,
    longestSpanMs(count) {
      // The quiet hours stretch a short run severalfold, and a long one by less than their length.
      const meanMs = (1000 * (count + 3 * Math.sqrt(count))) / ratePerSecond;
      return Math.min((meanMs * MEAN_DEMAND) / Math.min(...DEMAND), meanMs + QUIET_HOURS_MS);
    },
    maxHeldMs: 0,
    *between(fromMs, toMs) {
      for (let slot = Math.floor(fromMs / slotMs) - 1; ; slot++) {
        const id = seedAt(seed, slot);
        const random = seededRandom(id);
        const timeMs = Math.floor((slot + random()) * slotMs);
        if (timeMs >= toMs) return;
        if (timeMs < fromMs || random() >= DEMAND[newYorkClock(timeMs).getUTCHours()]) continue;
        yield { timeMs, key: null, id, fields: () => trip(seededRandom(id + 1), timeMs) };
      }
    },
    flaws: [
      (fields) => ({ ...fields, fare_amount: undefined }),
      (fields) => ({ ...fields, trip_distance: -1 }),
      (fields) => ({ ...fields, trip_distance: 'n/a' }),
      (fields) => ({ ...fields, tpep_pickup_datetime: 'unknown' }),
    ],
  };
}

const DEFAULT_TRIPS_PER_SECOND = 3;
const DEMO_HISTORY_MS = 48 * 3_600_000;

export const tripGenerator: EventGenerator = {
  source: ({ seed, ratePerSecond = DEFAULT_TRIPS_PER_SECOND }) => tripSource({ seed, ratePerSecond }),
  // The history is whole days at the live rate. Anything else would put a false peak into the report by hour of day.
  demo: (window, nowMs, stoppedAtMs) =>
    traffic(tripSource({ seed: 1, ratePerSecond: 0.25 }), {
      fromMs: Math.max(stoppedAtMs, nowMs - DEMO_HISTORY_MS),
      window,
      shares: { outOfOrder: 0.1, tooLate: 0.003, duplicate: 0.005, broken: 0.002 },
    }),
};
