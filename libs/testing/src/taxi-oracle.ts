// The batch answer for taxi trips, by brute force. It shares no code with the pipeline, and is slow on purpose.

export interface TaxiOracleOptions {
  /** When the trips arrive; by default now. */
  nowMs?: number;
  maxFutureMs?: number;
  distanceUnit?: 'mi' | 'km';
  /** A column that names the series, such as `pulocationid`. */
  key?: string;
  /** Whether 01/02/2021 is in February. */
  dayFirst?: boolean;
}

export interface OracleTrip {
  key: string | null;
  pickUpMs: number;
  dropOffMs: number;
  distanceKm: number;
  fare: number;
  driving_time: number;
  driving_time_per_km: number | null;
  fare_per_km: number | null;
  /** The input, with its names in lower case and without spaces and underscores. */
  columns: Record<string, string>;
}

export interface OracleTaxiWindow {
  key: string | null;
  windowStart: string;
  windowEnd: string;
  count: number;
  avg_driving_time_per_km: number | null;
  avg_fare_per_km: number | null;
  median_driving_time_per_km: number | null;
  median_fare_per_km: number | null;
}

export interface TaxiAnswer {
  received: number;
  rejected: number;
  duplicates: number;
  /** The trips that are counted, in the order of the input. */
  trips: OracleTrip[];
  /** The windows, ordered by their end and then by key. */
  windows: OracleTaxiWindow[];
}

const HOUR_MS = 3_600_000;
const SIZE_MS = 20 * 60_000;
const SLIDE_MS = 5 * 60_000;

/** `records` are trips by column name, with values as text or numbers. Anything else is rejected. */
export function taxiOracle(records: Iterable<unknown>, options: TaxiOracleOptions = {}): TaxiAnswer {
  const read = [...records].map((record) => readTrip(record, options));
  const good = read.filter((trip) => trip !== null);
  const distinct = new Map<string, OracleTrip>();
  for (const trip of good) if (!distinct.has(identity(trip))) distinct.set(identity(trip), trip);
  const trips = [...distinct.values()];
  return {
    received: read.length,
    rejected: read.length - good.length,
    duplicates: good.length - trips.length,
    trips,
    windows: windowsOf(trips),
  };
}

/** The rows of a comma-separated file of trips. No value in them holds a comma. */
export function taxiCsvRecords(text: string): Record<string, string>[] {
  const lines = text.split(/\r\n|\n|\r/).filter((line) => /[^\s,]/.test(line));
  const [header, ...rows] = lines.map((line) => line.split(',').map((cell) => cell.replaceAll('"', '').trim()));
  return rows.map((row) => Object.fromEntries(header.flatMap((name, i) => (name ? [[name, row[i] ?? '']] : []))));
}

/** How published results differ from the oracle's windows; empty if they agree. Means may differ by rounding. */
export function taxiDifferences(results: readonly object[], expected: readonly OracleTaxiWindow[]): string[] {
  const label = (window: Partial<OracleTaxiWindow>): string => `${window.key} ${window.windowStart}`;
  const found = new Map(results.map((result) => [label(result), result as Record<string, unknown>]));
  const differences = results.length === expected.length ? [] : [`${results.length} windows, not ${expected.length}`];
  for (const window of expected) {
    for (const [name, wanted] of Object.entries(window)) {
      // Beyond 1,000 values a percentile is an estimate.
      if (name.startsWith('median') && window.count > 1000) continue;
      const actual = found.get(label(window))?.[name];
      const close = typeof actual === 'number' && typeof wanted === 'number';
      if (close ? Math.abs(actual - wanted) <= 1e-9 * Math.abs(wanted) : actual === wanted) continue;
      differences.push(`${label(window)}: ${name} is ${actual}, not ${wanted}`);
    }
  }
  return differences.slice(0, 20);
}

function readTrip(record: unknown, options: TaxiOracleOptions): OracleTrip | null {
  if (typeof record !== 'object' || record === null) return null;
  const { nowMs = Date.now(), maxFutureMs = HOUR_MS, dayFirst = false } = options;
  const plain = (name: string): string => name.toLowerCase().replace(/[ _]/g, '');
  const columns = Object.fromEntries(Object.entries(record).map(([name, value]) => [plain(name), String(value ?? '')]));
  const column = (pattern: RegExp): string => Object.entries(columns).find(([name]) => pattern.test(name))?.[1] ?? '';

  const pairs = readings(column(/pickupdatetime$/), dayFirst).flatMap((pickUpMs) =>
    readings(column(/dropoffdatetime$/), dayFirst).map((dropOffMs) => ({ pickUpMs, dropOffMs })),
  );
  const [times] = pairs
    .filter(({ pickUpMs, dropOffMs }) => dropOffMs >= pickUpMs)
    .sort((a, b) => a.dropOffMs - a.pickUpMs - (b.dropOffMs - b.pickUpMs) || a.pickUpMs - b.pickUpMs);
  const distanceKm = number(column(/^tripdistance$/)) * (options.distanceUnit === 'km' ? 1 : 1.609344);
  const fare = number(column(/^fare(amount|amt)$/));
  const key = options.key === undefined ? null : String(number(columns[plain(options.key)] ?? ''));
  if (!times || times.dropOffMs > nowMs + maxFutureMs || !(distanceKm >= 0) || Number.isNaN(fare)) return null;
  if (key === 'NaN') return null;

  const seconds = (times.dropOffMs - times.pickUpMs) / 1000;
  return {
    key,
    ...times,
    distanceKm,
    fare,
    driving_time: seconds,
    driving_time_per_km: distanceKm > 0 ? seconds / distanceKm : null,
    fare_per_km: distanceKm > 0 && fare >= 0 ? fare / distanceKm : null,
    columns,
  };
}

function number(text: string): number {
  return text.trim() !== '' && Number.isFinite(Number(text)) ? Number(text) : NaN;
}

function identity({ columns, pickUpMs, dropOffMs }: OracleTrip): string {
  const others = Object.entries(columns)
    .filter(([name, text]) => text !== '' && !name.endsWith('datetime'))
    .map(([name, text]) => `${name}=${Number.isNaN(number(text)) ? text : number(text)}`);
  return [pickUpMs, dropOffMs, ...others.sort()].join();
}

const newYork = new Intl.DateTimeFormat('en-US', { timeZone: 'America/New_York', hour: 'numeric', hourCycle: 'h23' });

/** The instants at which New York's clocks showed this time. */
function readings(text: string, dayFirst: boolean): number[] {
  if (/^\d{4}-.*T.*(Z|[+-]\d\d:\d\d)$/.test(text)) return [Date.parse(text)].filter(Number.isFinite);
  const match = /^(\d+)[-/](\d+)[-/](\d+)[T ](\d+):(\d+)(?::([\d.]+))? ?(AM|PM)?$/.exec(text.trim());
  if (!match) return [];
  const [a, b, c, hour, minute, second] = match.slice(1, 7).map((part) => Number(part ?? 0));
  const [year, month, day] = a > 31 ? [a, b, c] : dayFirst ? [c, b, a] : [c, a, b];
  const hour24 = match[7] ? (hour % 12) + (match[7] === 'PM' ? 12 : 0) : hour;
  const wallMs = Date.UTC(year, month - 1, day, hour24, minute) + Math.round(second * 1000);
  const [summerMs, winterMs] = [wallMs + 4 * HOUR_MS, wallMs + 5 * HOUR_MS];
  const shown = [summerMs, winterMs].filter((timeMs) => Number(newYork.format(timeMs)) === hour24);
  return shown.length > 0 ? shown : [winterMs];
}

function windowsOf(trips: readonly OracleTrip[]): OracleTaxiWindow[] {
  const groups = new Map<string, { startMs: number; key: string | null; members: OracleTrip[] }>();
  for (const trip of trips) {
    const lastStartMs = Math.floor(trip.dropOffMs / SLIDE_MS) * SLIDE_MS;
    for (let startMs = lastStartMs; startMs + SIZE_MS > trip.dropOffMs; startMs -= SLIDE_MS) {
      const group = groups.get(`${startMs} ${trip.key}`) ?? { startMs, key: trip.key, members: [] };
      group.members.push(trip);
      groups.set(`${startMs} ${trip.key}`, group);
    }
  }
  return [...groups.values()]
    .sort((a, b) => a.startMs - b.startMs || (String(a.key) < String(b.key) ? -1 : 1))
    .map(({ startMs, key, members }) => {
      const times = members.flatMap((trip) => trip.driving_time_per_km ?? []);
      const fares = members.flatMap((trip) => trip.fare_per_km ?? []);
      return {
        key,
        windowStart: new Date(startMs).toISOString(),
        windowEnd: new Date(startMs + SIZE_MS).toISOString(),
        count: members.length,
        avg_driving_time_per_km: mean(times),
        avg_fare_per_km: mean(fares),
        median_driving_time_per_km: median(times),
        median_fare_per_km: median(fares),
      };
    });
}

function mean(values: readonly number[]): number | null {
  return values.length > 0 ? values.reduce((sum, value) => sum + value) / values.length : null;
}

function median(values: readonly number[]): number | null {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length / 2) - 1] ?? null;
}
