import type { PipelineSettings } from '@tideline/config';
import type { EventBatch } from './batches';
import { mapColumns, wantedFields } from './columns';
import { readJson } from './json/read-json';
import { withContent } from './open-source';
import type { ReadOptions } from './options';
import type { Source } from './source';
import { openTable } from './table/read-table';
import { interpret } from './values/interpret';

/**
 * Streams a file of any supported kind as a pipeline's events. A bad record is passed on, for the decoder to reject.
 * What is wrong with the file as a whole is an `InputError`, which may come after some batches.
 */
export function readEvents(
  source: Source,
  pipeline: Pick<PipelineSettings, 'fields' | 'dateOrder'>,
  given: ReadOptions = {},
): AsyncGenerator<EventBatch> {
  const options = { ...given, dateOrder: given.dateOrder ?? pipeline.dateOrder };
  const fields = wantedFields(pipeline.fields, source.name, options);
  return withContent(source, options, async function* (content) {
    if (content.kind === 'json') return yield* readJson(content.batches, fields, options);
    if (content.kind === 'parquet') {
      const columns = mapColumns(fields, content.file.names, options);
      for (const notice of content.file.notices(columns)) options.onNotice?.(notice);
      return yield* interpret(content.file.rows(columns, options.onProgress), fields, options);
    }
    const table = await openTable(content.text, fields, options);
    if (table) yield* interpret(table.rows, fields, options, table.delimiter);
  });
}
