import { Inject, Injectable, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import { InputError, NotFoundError, shareThread } from '@tideline/commons';
import { HttpProblem, list, type List, PLATFORM, type Platform } from '@tideline/service';
import { cassandraSettings, type Row } from '@tideline/storage';
import { KeyReusedError, type RowQuery, type TenantTable, TenantTables } from '@tideline/tenant-tables';
import { metrics } from '@opentelemetry/api';
import { MAX_IDEMPOTENCY_KEY_LENGTH, MAX_LISTED_ERRORS } from '../events/limits';
import { declaredTables } from './declared-tables';
import { parseRow } from './parse-row';
import type { IngestBody, IngestReceipt, RowsQuery } from './schemas';
import { parseValue, showValue } from './values';

/** How many rows are parsed between two chances for other work to run. */
const ROWS_PER_LOOK = 1000;

@Injectable()
export class TablesService implements OnModuleInit, OnApplicationShutdown {
  private readonly tables: TenantTables;
  private readonly rowCount = metrics.getMeter('tideline').createCounter('tideline_table_rows_total', {
    description: 'Rows posted to tenant tables, by outcome.',
  });

  constructor(@Inject(PLATFORM) private readonly platform: Platform) {
    this.tables = new TenantTables(platform.tables, declaredTables(platform));
  }

  onModuleInit(): void {
    // Only tables in Cassandra can be re-partitioned.
    const { env, logger } = this.platform;
    if (cassandraSettings(env)) this.tables.follow(logger);
  }

  onApplicationShutdown(): Promise<void> {
    return this.tables.close();
  }

  async ingest(tenant: string, { table_name: name, data }: IngestBody, idempotencyKey = ''): Promise<IngestReceipt> {
    if (tenant !== this.platform.config.tenant) throw new NotFoundError('this service belongs to another tenant');
    if (idempotencyKey.length > MAX_IDEMPOTENCY_KEY_LENGTH) {
      throw new InputError(`an Idempotency-Key has up to ${MAX_IDEMPOTENCY_KEY_LENGTH} characters`);
    }
    const table = this.tables.get(name);
    if (table.filledByPipeline) throw new InputError(`${name} is filled by its pipeline: post events to that`);
    const { rows, receipt } = await parseRows(table, Array.isArray(data) ? data : [data]);
    this.rowCount.add(receipt.rejected, { table: name, outcome: 'rejected' });
    if (rows.length === 0 && receipt.rejected > 0)
      throw new HttpProblem(400, receipt.errors[0].reason, { members: receipt });
    await this.tables.insert(name, rows, idempotencyKey).catch((error: unknown) => {
      throw error instanceof KeyReusedError ? new HttpProblem(422, error.message) : error;
    });
    this.rowCount.add(rows.length, { table: name, outcome: 'stored' });
    return receipt;
  }

  async rows(name: string, { limit, cursor, ...parameters }: RowsQuery): Promise<List<object>> {
    const table = this.tables.get(name);
    const { rows, next } = await this.tables.list(name, parseQuery(table, parameters), limit, cursor);
    const columns = Object.entries(table.columns);
    const show = (row: Row): object =>
      Object.fromEntries(columns.map(([name, type]) => [name, showValue(type, row[name])]));
    return list(rows.map(show), next);
  }
}

async function parseRows(table: TenantTable, inputs: unknown[]): Promise<{ rows: Row[]; receipt: IngestReceipt }> {
  const rows: Row[] = [];
  const errors: IngestReceipt['errors'] = [];
  for (const [index, input] of inputs.entries()) {
    if ((index + 1) % ROWS_PER_LOOK === 0) await shareThread();
    try {
      rows.push(parseRow(table, input));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (errors.length < MAX_LISTED_ERRORS) errors.push({ index, reason: error.message });
    }
  }
  return { rows, receipt: { accepted: rows.length, rejected: inputs.length - rows.length, errors } };
}

function parseQuery(table: TenantTable, { from, to, ...parameters }: Record<string, unknown>): RowQuery {
  if (table.time === undefined && (from ?? to) !== undefined) {
    throw new InputError(`${table.name} has no time column, so it takes neither from nor to`);
  }
  const equals: Row = {};
  for (const [parameter, text] of Object.entries(parameters)) {
    // `column.` reaches a column that is named like one of the route's own parameters.
    const isShortKey = parameter === 'key' && !('key' in table.columns) && table.partitionKey.length === 1;
    const name = isShortKey ? table.partitionKey[0] : parameter.replace(/^column\./, '');
    if (!Object.hasOwn(table.columns, name)) {
      const columns = Object.keys(table.columns).join(', ');
      throw new InputError(`${table.name} has no column ${JSON.stringify(name.slice(0, 80))}; it has ${columns}`);
    }
    equals[name] = parseValue(name, table.columns[name], text);
  }
  const bound = (name: string, text: unknown): number | undefined =>
    text === undefined ? undefined : Number(parseValue(name, 'timestamp', text));
  const [fromMs, toMs] = [bound('from', from), bound('to', to)];
  if ((fromMs ?? -Infinity) > (toMs ?? Infinity)) throw new InputError('from lies after to');
  return { equals, fromMs, toMs };
}
