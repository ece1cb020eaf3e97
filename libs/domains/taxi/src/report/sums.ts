/** What averages are made from, for some group of trips. */
export class Sums {
  trips = 0;
  fares = 0;
  distanceKm = 0;
  /** Trips that state a tip, also one of zero. */
  tipped = 0;
  tips = 0;
  /** Trips with a believable speed, and their distance and time. */
  timed = 0;
  timedKm = 0;
  timedHours = 0;

  get averageFare(): number | null {
    return ratio(this.fares, this.trips);
  }

  get averageDistanceKm(): number | null {
    return ratio(this.distanceKm, this.trips);
  }

  get averageTip(): number | null {
    return ratio(this.tips, this.tipped);
  }

  get speedKmh(): number | null {
    return ratio(this.timedKm, this.timedHours);
  }

  add(other: Sums): this {
    this.trips += other.trips;
    this.fares += other.fares;
    this.distanceKm += other.distanceKm;
    this.tipped += other.tipped;
    this.tips += other.tips;
    this.timed += other.timed;
    this.timedKm += other.timedKm;
    this.timedHours += other.timedHours;
    return this;
  }
}

export function sumsOf<K>(groups: Map<K, Sums>, key: K): Sums {
  let sums = groups.get(key);
  if (!sums) groups.set(key, (sums = new Sums()));
  return sums;
}

export function ratio(amount: number, whole: number): number | null {
  return Number.isFinite(amount / whole) ? amount / whole : null;
}
