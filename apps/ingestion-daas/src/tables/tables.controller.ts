import { Controller, Get, Headers, Inject, Post, UseInterceptors } from '@nestjs/common';
import { Answers, type List, listSchema, ValidBody, ValidParams, ValidQuery } from '@tideline/service';
import { z } from 'zod';
import { Admission } from './admission';
import {
  type IngestBody,
  ingestBody,
  type IngestReceipt,
  ingestReceipt,
  MAX_INGEST_BYTES,
  type RowsQuery,
  rowsQuery,
} from './schemas';
import { TablesService } from './tables.service';

const INGEST_SUMMARY =
  'Stores a row or rows in a declared table, and answers once they are durable. ' +
  'A retry with the same `Idempotency-Key` header changes nothing.';

@Controller()
@UseInterceptors(Admission)
export class TablesController {
  constructor(@Inject(TablesService) private readonly tables: TablesService) {}

  @Post(':tenant/stream_ingest')
  @Answers(INGEST_SUMMARY, ingestReceipt, { status: 202 })
  ingest(
    @ValidParams(z.object({ tenant: z.string().describe('The tenant.') })) { tenant }: { tenant: string },
    @ValidBody(ingestBody, MAX_INGEST_BYTES) body: IngestBody,
    @Headers() headers: Record<string, string | undefined>,
  ): Promise<IngestReceipt> {
    return this.tables.ingest(tenant, body, headers['idempotency-key']);
  }

  @Get('v1/tables/:name/rows')
  @Answers("Lists a table's rows, by key and by time range.", listSchema(z.looseObject({})))
  rows(
    @ValidParams(z.object({ name: z.string().describe('The table.') })) { name }: { name: string },
    @ValidQuery(rowsQuery) query: RowsQuery,
  ): Promise<List<object>> {
    return this.tables.rows(name, query);
  }
}
