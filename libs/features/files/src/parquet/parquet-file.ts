import { type FileMetaData, parquetMetadata, parquetSchema, type SchemaTree } from 'hyparquet';
import { InputError, messageOf } from '@tideline/commons';
import { MAX_PARQUET_PAGE_BYTES } from '../limits';
import type { Rows } from '../rows';
import { readAt } from '../scratch-file';
import { ColumnReader } from './column-reader';

const BATCH_ROWS = 2048;
/** A Parquet file ends with the footer's length and the magic number, four bytes each. */
const TAIL_BYTES = 8;

export class ParquetFile {
  /**
   * The names of the columns that have one value in each row. Members of structs have dotted names, and lists and maps
   * are left out.
   */
  readonly names: string[];
  private readonly metadata: FileMetaData;
  private readonly paths: SchemaTree[][];

  constructor(
    private readonly fd: number,
    private readonly sizeBytes: number,
  ) {
    try {
      this.metadata = this.readFooter();
      this.paths = leafPaths([parquetSchema(this.metadata)]);
    } catch (error) {
      throw damaged(error);
    }
    this.names = this.paths.map((path) => path[path.length - 1].path.join('.'));
  }

  /** Returns what a user should know about how these columns are read. */
  notices(columns: readonly number[]): string[] {
    const legacy = columns.filter((column) => this.paths[column]?.at(-1)?.element.type === 'INT96');
    if (legacy.length === 0) return [];
    const names = legacy.map((column) => this.names[column]).join(', ');
    return [`INT96 times (${names}) name no zone, so the pipeline's timezone applies; for Spark's, set it to UTC`];
  }

  /** `columns` are positions in `names`; -1 gives missing values. */
  *rows(columns: readonly number[], onProgress?: (bytesRead: number) => void): Generator<Rows> {
    let done = 0;
    try {
      for (const group of this.metadata.row_groups) {
        const readers = columns.map((column) => {
          if (column < 0) return undefined;
          const chunk = group.columns.find((each) => each.meta_data?.path_in_schema.join('.') === this.names[column]);
          if (!chunk?.meta_data) throw new Error(`a row group lacks the column ${this.names[column]}`);
          return new ColumnReader(this.fd, chunk.meta_data, this.paths[column]);
        });
        for (let left = Number(group.num_rows); left > 0; left -= BATCH_ROWS) {
          const lines = Array.from({ length: Math.min(left, BATCH_ROWS) }, () => ++done);
          yield { lines, rows: lines.map(() => readers.map((reader) => reader?.next())) };
          onProgress?.((this.sizeBytes * done) / Number(this.metadata.num_rows));
        }
      }
    } catch (error) {
      throw damaged(error);
    }
  }

  private readFooter(): FileMetaData {
    const tail = readAt(this.fd, Math.max(0, this.sizeBytes - TAIL_BYTES), TAIL_BYTES);
    if (tail.toString('latin1', 4) !== 'PAR1') throw new Error('it has no footer, so it may have been cut short');
    const length = tail.readUInt32LE() + TAIL_BYTES;
    if (length > Math.min(this.sizeBytes, MAX_PARQUET_PAGE_BYTES)) throw new Error('its footer is too long');
    return parquetMetadata(readAt(this.fd, this.sizeBytes - length, length).buffer);
  }
}

function leafPaths(path: SchemaTree[]): SchemaTree[][] {
  const { element, children } = path[path.length - 1];
  if (path.length > 1 && element.repetition_type === 'REPEATED') return [];
  if (path.length > 1 && children.length === 0) return [path];
  return children.flatMap((child) => leafPaths([...path, child]));
}

function damaged(error: unknown): InputError {
  return new InputError(`the Parquet file cannot be read: ${messageOf(error)}`, { cause: error });
}
