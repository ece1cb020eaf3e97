import { type Logger, messageOf, retry } from '@tideline/commons';
import type { RecordCursor, Task } from '@tideline/messaging';
import type { RowTable } from '@tideline/pipelines';
import { type ColumnType, fitsType, type Row, type Write } from '@tideline/storage';
import { ROW_ID, type TenantTables } from '@tideline/tenant-tables';
import { WaitingRoom } from '../store/waiting-room';

/** Versions fall as append times rise, so the first arrival of a row wins. They stay below the clock's. */
const VERSION_ORIGIN_MS = 1e13;

export interface RowTaskOptions {
  tables: TenantTables;
  rowTable: RowTable;
  signal: AbortSignal;
  logger: Logger;
}

/** Stores the records of a pipeline's rows topic. Seeing one again changes nothing. */
export class RowTask implements Task {
  private readonly columns: [string, ColumnType][];
  private readonly pending = new Map<string, Write & { version: number }>();
  private readonly room: WaitingRoom;

  constructor(private readonly options: RowTaskOptions) {
    this.room = new WaitingRoom(options.signal);
    this.columns = [[ROW_ID, 'text'], ...Object.entries(options.rowTable.columns)];
  }

  process(_topic: string, records: RecordCursor): void {
    const { rowTable, logger } = this.options;
    while (!this.room.full && records.next()) {
      this.room.add(records);
      const row = this.parse(records);
      if (!row) {
        logger.warn(
          { table: rowTable.name, offset: records.offset },
          'skipped a record that is not a row of the table',
        );
        continue;
      }
      const timeMs = Number(row[rowTable.time]);
      const key = `${timeMs} ${row[ROW_ID]}`;
      if (this.pending.has(key)) continue;
      this.pending.set(key, { row, version: VERSION_ORIGIN_MS - records.appendTimeMs });
    }
  }

  async tick(): Promise<boolean> {
    const { tables, rowTable, signal, logger } = this.options;
    const onRetry = (error: unknown): void => logger.warn(`${messageOf(error)}; trying again`);
    const policy = { attempts: 20, firstDelayMs: 200, maxDelayMs: 5000, signal, onRetry };
    if (this.pending.size > 0) await retry(() => tables.write(rowTable.name, [...this.pending.values()]), policy);
    this.pending.clear();
    this.room.clear();
    return false;
  }

  /** Nulls are left out, so that they write no tombstones. */
  private parse({ bytes, valueStart, valueEnd }: RecordCursor): Row | null {
    let values: unknown;
    try {
      values = JSON.parse(bytes.toString('utf8', valueStart, valueEnd));
    } catch {
      return null;
    }
    if (!Array.isArray(values)) return null;
    const row: Row = {};
    for (let i = 0; i < this.columns.length; i++) {
      const [name, type] = this.columns[i];
      if (fitsType(type, values[i])) row[name] = values[i];
    }
    return ROW_ID in row && this.options.rowTable.time in row ? row : null;
  }
}
