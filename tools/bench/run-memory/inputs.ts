import { closeSync, openSync, writeFileSync } from 'node:fs';
import { seededRandom } from '@tideline/commons';

const DEVICES = 10_000;
const START_MS = Date.UTC(2024, 0, 8);
const CPU_SPAN_MS = 20 * 60_000;
const TAXI_SPAN_MS = 7 * 86_400_000;

/** A header, if the format has one, and the line for each row. */
export interface Input {
  header?: string;
  line(row: number): string;
}

/** Every device in turn, over 20 minutes: one reading a second from each at 12 million rows. */
export function cpuEvents(rows: number): Input {
  const random = seededRandom(1);
  return {
    line(row) {
      const timestamp = START_MS + Math.floor((row / rows) * CPU_SPAN_MS);
      return `{"deviceId":"device-${row % DEVICES}","timestamp":${timestamp},"cpuUsage":${Math.floor(random() * 1e5) / 1000}}`;
    },
  };
}

/** A week of trips in no order, with the columns of a TLC file. */
export function taxiTrips(): Input {
  const random = seededRandom(2);
  const upTo = (limit: number): number => 1 + Math.floor(random() * limit);
  const clock = (ms: number): string => new Date(ms).toISOString().slice(0, 19).replace('T', ' ');
  return {
    header:
      'VendorID,tpep_pickup_datetime,tpep_dropoff_datetime,passenger_count,trip_distance,RatecodeID,' +
      'store_and_fwd_flag,PULocationID,DOLocationID,payment_type,fare_amount,extra,mta_tax,tip_amount,' +
      'tolls_amount,improvement_surcharge,total_amount',
    line() {
      const [dropOffMs, fare] = [START_MS + random() * TAXI_SPAN_MS, 3 + upTo(80) / 2];
      const times = `${clock(dropOffMs - upTo(2400) * 1000)},${clock(dropOffMs)}`;
      const ride = `${upTo(4)},${upTo(1500) / 100},1,N,${upTo(263)},${upTo(263)}`;
      return `${upTo(2)},${times},${ride},1,${fare},0.5,0.5,2,0,1,${fare + 4}`;
    },
  };
}

export function writeInput(path: string, rows: number, { header, line }: Input): void {
  const fd = openSync(path, 'w');
  let text = header === undefined ? '' : `${header}\n`;
  for (let row = 0; row < rows; row++) {
    text += `${line(row)}\n`;
    if (row % 4096 > 0 && row < rows - 1) continue;
    writeFileSync(fd, text);
    text = '';
  }
  closeSync(fd);
}
