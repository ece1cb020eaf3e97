import type { ColumnMetaData, DecodedArray, SchemaTree } from 'hyparquet';
import { parquetHeader, readPage } from 'hyparquet/src/column.js';
import { convert } from 'hyparquet/src/convert.js';
import { MAX_PARQUET_PAGE_BYTES } from '../limits';
import type { InputCell } from '../rows';
import { readAt } from '../scratch-file';
import { parsersFor, toCell } from './cells';
import { codecs } from './codecs';

/** A page's header holds its smallest and largest value, which writers cut to a few kB. */
const MAX_HEADER_BYTES = 32 * 1024;

/**
 * Reads one column of one row group, a page at a time. hyparquet's own readers decode a whole row group at once, and a
 * month of taxi trips is often a single group of three million rows.
 */
export class ColumnReader {
  private readonly decoder: Parameters<typeof readPage>[2];
  private position: number;
  private readonly end: number;
  private dictionary: DecodedArray | undefined;
  private page: DecodedArray = [];
  private index = 0;

  constructor(
    private readonly fd: number,
    chunk: ColumnMetaData,
    schemaPath: SchemaTree[],
  ) {
    const { element } = schemaPath[schemaPath.length - 1];
    const { type, codec, path_in_schema: pathInSchema } = chunk;
    this.decoder = {
      type,
      codec,
      pathInSchema,
      element,
      schemaPath,
      compressors: codecs,
      parsers: parsersFor(element),
    };
    this.position = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    this.end = this.position + Number(chunk.total_compressed_size);
  }

  next(): InputCell {
    while (this.index >= this.page.length) this.turnPage();
    return toCell(this.page[this.index++]);
  }

  private turnPage(): void {
    const name = this.decoder.pathInSchema.join('.');
    if (this.position >= this.end) throw new Error(`column ${name} has fewer values than the file has rows`);
    const start = this.read(Math.min(MAX_HEADER_BYTES, this.end - this.position));
    const header = parquetHeader(start);
    const { compressed_page_size: storedBytes, uncompressed_page_size: pageBytes } = header;
    const values = (header.data_page_header ?? header.data_page_header_v2 ?? header.dictionary_page_header)?.num_values;
    if (!(storedBytes >= 0 && Math.max(storedBytes, pageBytes, (values ?? 0) * 8) <= MAX_PARQUET_PAGE_BYTES)) {
      throw new Error(`column ${name} has a page of more than ${MAX_PARQUET_PAGE_BYTES} bytes`);
    }
    this.position += start.offset;
    const { data = [] } = readPage(this.read(storedBytes), header, this.decoder, this.dictionary, undefined, 0);
    this.position += storedBytes;
    this.index = 0;
    this.page = header.type === 'DICTIONARY_PAGE' ? [] : data;
    if (header.type === 'DICTIONARY_PAGE') this.dictionary = convert(data, this.decoder);
  }

  private read(length: number): { view: DataView; offset: number } {
    return { view: new DataView(readAt(this.fd, this.position, length).buffer), offset: 0 };
  }
}
