// For specs: the trips report by brute force. It shares no code with the report, and asks `Intl` about every hour.

export interface PlainTrip {
  pickUpMs: number;
  distanceKm: number;
  fare: number;
  driving_time: number;
  columns: Record<string, string>;
}

type Rows = Record<string, unknown>[];

const newYork = new Intl.DateTimeFormat('sv-SE', {
  timeZone: 'America/New_York',
  dateStyle: 'short',
  timeStyle: 'short',
});
const PAYMENTS: Record<string, string> = {
  ...{ 0: 'Flex fare', 1: 'Card', 2: 'Cash', 3: 'No charge', 4: 'Dispute', 5: 'Unknown', 6: 'Voided' },
  ...{ CRD: 'Card', CSH: 'Cash', NOC: 'No charge', DIS: 'Dispute', UNK: 'Unknown' },
};

const localHours = new Map<number, string>();

/** New York's offsets are whole hours. */
function localHour(timeMs: number): string {
  const hour = Math.floor(timeMs / 3_600_000);
  if (!localHours.has(hour)) localHours.set(hour, newYork.format(timeMs));
  return String(localHours.get(hour));
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
const mean = (values: number[]): number | null => (values.length > 0 ? sum(values) / values.length : null);

/** The figures, and each section's rows. */
export function expectedTrips(given: readonly PlainTrip[]): { figures: object; sections: Record<string, Rows> } {
  const trips = given.map((trip) => {
    const [day, time] = localHour(trip.pickUpMs).split(' ');
    const [year, month] = day.split('-').map(Number);
    const winter = month === 12 ? year : year - 1;
    const seasons = [
      `Winter ${winter}/${String(winter + 1).slice(2)}`,
      `Spring ${year}`,
      `Summer ${year}`,
      `Autumn ${year}`,
    ];
    const season = Math.floor(month / 3) % 4;
    return {
      ...{ ...trip, day, hour: `${time.slice(0, 2)}:00`, month: day.slice(0, 7), season: seasons[season] },
      steps: {
        day: Date.parse(day) / 86_400_000,
        month: year * 12 + month,
        season: (month === 12 ? year + 1 : year) * 4 + season,
      },
      tip: trip.columns.tipamount ? Number(trip.columns.tipamount) : null,
      payment: PAYMENTS[trip.columns.paymenttype.replace('.0', '')] ?? 'Not stated',
    };
  });
  type Group = typeof trips;
  const groupedBy = (name: 'day' | 'month' | 'season' | 'payment'): [string, Group][] => {
    const groups = new Map<string, Group>();
    for (const trip of trips) (groups.get(trip[name]) ?? groups.set(trip[name], []).get(trip[name]))?.push(trip);
    return [...groups];
  };
  const share = (group: Group): object => ({ trips: group.length, share: (100 * group.length) / trips.length });
  const fare = (group: Group): number | null => mean(group.map((trip) => trip.fare));
  const tips = (group: Group): number[] => group.flatMap(({ tip }) => tip ?? []);
  const speed = (group: Group): { trips: number; speedKmh: number | null } => {
    const kmh = (km: number, seconds: number): number => km / (seconds / 3600);
    const sound = group.filter(
      (trip) => kmh(trip.distanceKm, trip.driving_time) >= 1 && kmh(trip.distanceKm, trip.driving_time) <= 160,
    );
    const speedKmh = kmh(sum(sound.map((trip) => trip.distanceKm)), sum(sound.map((trip) => trip.driving_time)));
    return { trips: sound.length, speedKmh: sound.length > 0 ? speedKmh : null };
  };
  const line = (period: 'day' | 'month' | 'season'): { slope: number; at(step: number): number } | null => {
    const [x, y] = [Number(mean(trips.map(({ steps }) => steps[period]))), Number(fare(trips))];
    const spread = sum(trips.map(({ steps }) => (steps[period] - x) ** 2));
    const slope = sum(trips.map((trip) => (trip.steps[period] - x) * (trip.fare - y))) / spread;
    return spread === 0 ? null : { slope, at: (step) => y + slope * (step - x) };
  };
  const inOrder = (period: 'day' | 'month' | 'season'): [string, Group][] =>
    groupedBy(period).sort(([, [a]], [, [b]]) => a.steps[period] - b.steps[period]);
  const fareBy = (period: 'day' | 'month' | 'season', trend = line(period)): Rows =>
    inOrder(period).map(([name, group]) => {
      return {
        [period]: name,
        trips: group.length,
        averageFare: fare(group),
        trend: trend?.at(group[0].steps[period]) ?? null,
      };
    });
  const bins = (values: number[], edges: number[]): Rows =>
    [-Infinity, ...edges].map((from, i) => {
      const count = values.filter((value) => value >= from && value < (edges[i] ?? Infinity)).length;
      return { trips: count, share: (100 * count) / values.length };
    });

  const hours = Array.from({ length: 24 }, (_, hour) => `${String(hour).padStart(2, '0')}:00`);
  const byHour = hours.map((hour): [string, Group] => [hour, trips.filter((trip) => trip.hour === hour)]);
  const distances = trips.map((trip) => trip.distanceKm);
  return {
    figures: {
      trips: trips.length,
      peakHour: byHour.toSorted((a, b) => b[1].length - a[1].length)[0][0],
      valleyHour: byHour.toSorted((a, b) => a[1].length - b[1].length)[0][0],
      averageDistanceKm: mean(distances),
      averageFare: fare(trips),
      fareTrend: line('day')?.slope ?? null,
      averageTip: mean(tips(trips)),
      speedKmh: speed(trips).speedKmh,
    },
    sections: {
      hourOfDay: byHour.map(([hour, group]) => ({ hour, ...share(group), averageFare: fare(group) })),
      distance: bins(distances, [1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30]),
      fareByDay: fareBy('day'),
      fareByMonth: fareBy('month'),
      fareBySeason: fareBy('season'),
      tip: bins(tips(trips), [0, 1e-9, 1, 2, 3, 4, 5, 7, 10, 15]),
      paymentType: groupedBy('payment')
        .sort(([a, first], [b, second]) => second.length - first.length || (a < b ? -1 : 1))
        .map(([paymentType, group]) => ({
          paymentType,
          ...share(group),
          averageFare: fare(group),
          averageTip: mean(tips(group)),
        })),
      speedByHour: byHour.map(([hour, group]) => ({ hour, ...speed(group) })),
      speedByDay: inOrder('day').map(([day, group]) => ({ day, ...speed(group) })),
    },
  };
}
