import { parseConfig } from '@tideline/config';
import type { Row, Table, Tables } from '@tideline/storage';
import { declareTable } from '@tideline/tenant-tables';

export const BY_HOUR = 'array_id,month_hour=hour(measured_at)';

export const READINGS_CONFIG = {
  tables: {
    readings_by_month: {
      columns: {
        array_id: 'uuid',
        array_name: 'text static',
        year: 'int',
        month: 'int',
        sensor: 'text',
        measured_at: 'timestamp',
        value: 'float',
        unit: 'text',
        location: 'text',
      },
      partitionKey: ['array_id', 'year', 'month'],
      clusteringKey: ['sensor', 'measured_at desc'],
    },
  },
};

export const READINGS: Table = declareTable('readings_by_month', parseConfig(READINGS_CONFIG).tables.readings_by_month);

const [ARRAYS, SENSORS] = [10, 10];
/** The readings start half an hour before a month ends, and not on a whole second. */
const START_MS = Date.UTC(2024, 0, 31, 23, 30, 0, 123);
const ROWS_PER_WRITE = 50_000;

/** Ten arrays of ten sensors, each read once a minute. */
export function reading(index: number, value = (index % 1000) / 4): Row {
  const array = index % ARRAYS;
  const time = new Date(START_MS + Math.floor(index / (ARRAYS * SENSORS)) * 60_000);
  return {
    array_id: `00000000-0000-4000-8000-00000000000${array}`,
    array_name: `array ${array}`,
    year: time.getUTCFullYear(),
    month: time.getUTCMonth() + 1,
    sensor: `sensor-${Math.floor(index / ARRAYS) % SENSORS}`,
    measured_at: time.getTime(),
    value,
    unit: 'celsius',
    location: `roof ${array}`,
  };
}

/** Returns the index from which `reading` made this row. */
export function indexOf(row: Row): number {
  const minute = (Number(row.measured_at) - START_MS) / 60_000;
  return (minute * SENSORS + Number(String(row.sensor).at(-1))) * ARRAYS + Number(String(row.array_id).at(-1));
}

export async function loadReadings(tables: Tables, table: Table, count: number): Promise<void> {
  await tables.ensure(table);
  for (let first = 0; first < count; first += ROWS_PER_WRITE) {
    const length = Math.min(ROWS_PER_WRITE, count - first);
    await tables.write(
      table,
      Array.from({ length }, (_, i) => ({ row: reading(first + i) })),
    );
  }
}
