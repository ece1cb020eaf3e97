import { InputError, mapConcurrently, messageOf, UnavailableError } from '@tideline/commons';
import { RefusedError, RestClient, type RestClientOptions } from '@tideline/rest-client';
import { InvalidStatementError } from '@tideline/storage';
import type { JobContext } from '../jobs/job-context';
import { statusOf } from '../jobs/job-status';
import { type Job, jobsOf } from '../jobs/job-store';
import { digest, type JobResult, runJob, type Worker } from '../jobs/run-job';
import { columnOf, type CqlTable, describeTable, refuseCounters, type TableName } from '../scanning/cql-table';
import { Limiter } from '../scanning/limits';
import { requireUnmasked } from '../scanning/masks';
import { type FoundRow, partitionKeyOf, retrying } from '../scanning/reads';
import type { PageHandler, Scan } from '../scanning/scanner';
import { selectAll, type TimedSelection } from '../scanning/timed-values';
import { AnswerPacker, MAX_ANSWER_BATCH_BYTES } from './answer-packer';
import { InPlacePacker } from './in-place';
import { describeKey, RowJson } from './row-json';

/** The job stops once this many calls in a row have used up their retries, since the service is then down. */
const MAX_FRUITLESS_CALLS = 100;

export interface EnrichOptions {
  from: TableName;
  to: TableName;
  service: Omit<RestClientOptions, 'onRetry'>;
  /** The columns to post. By default all are posted. */
  columns?: readonly string[];
  /** The most calls that run at the same time. */
  concurrency: number;
  /** Jobs on the same tables with different names have progress of their own. */
  name?: string;
  restart?: boolean;
}

/** Rows of one partition that travel in one call. */
interface Piece {
  partition: { key: Buffer[]; failed: boolean };
  rows: string[];
  /** The same rows as they were read. They are kept only when the answer goes back into their table. */
  found: FoundRow[];
  characters: number;
}

/** Posts each partition of a table to a service, and writes the rows that come back. */
export async function enrich(context: JobContext, options: EnrichOptions): Promise<JobResult> {
  const [source, target] = await Promise.all(
    [options.from, options.to].map((name) => describeTable(context.session, name)),
  );
  refuseCounters(target);
  const posted = options.columns?.map((name) => columnOf(source, name)) ?? source.columns;
  const isInPlace = source.id === target.id;
  // Progress is saved by the partition key, and an answer in place is matched to its row by the whole key.
  const keys = isInPlace ? [...source.partition, ...source.clustering] : source.partition;
  const read = source.columns.filter((column) => keys.includes(column) || posted.includes(column));
  await requireUnmasked(context.session, source, read);
  for (const { name } of posted.filter(({ masked }) => masked)) {
    const isShown = target.columns.some((column) => column.name === name && !column.masked);
    const shown = isShown ? `, and ${target.label} has no mask on its column of that name` : '';
    context.say(
      `${source.label} masks ${name}, but the service gets its real values${shown}; --columns can leave it out`,
    );
  }
  const inPlace = isInPlace ? await selectAll(context.session, source) : undefined;
  const rowJson = new RowJson(source, posted, inPlace?.selectors);
  const job = await jobFor(context, source, target, options);
  let client: RestClient | undefined;
  try {
    return await runJob(context, job, (worker) => {
      client = new RestClient({ ...options.service, onRetry: (reason) => worker.context.onRetry?.(reason) });
      return new Enricher(worker, source, target, rowJson, client, options.concurrency, inPlace);
    });
  } finally {
    client?.close();
  }
}

/**
 * An unfinished job resumes, even with a corrected URL. A complete job starts again only if its URL or columns
 * changed.
 */
async function jobFor(
  { tables, shard, say }: JobContext,
  source: CqlTable,
  target: CqlTable,
  options: EnrichOptions,
): Promise<Job> {
  if (options.restart && shard.count > 1)
    throw new InputError('each shard would restart the others: give the job a new --name instead');
  const id = `enrich-${digest(source.id, target.id, options.name)}`;
  const signature = digest(options.service.url, options.columns);
  const before = await jobsOf(tables).get(id);
  const isComplete = before !== undefined && (await statusOf(tables, before)).status === 'complete';
  const afresh = options.restart || (isComplete && before.signature !== signature);
  if (isComplete && !afresh) say('this job is complete; --restart does it all again');
  return {
    id,
    kind: 'enrich',
    source: source.label,
    target: target.label,
    signature,
    run: before ? before.run + Number(afresh) : 1,
  };
}

class Enricher implements Scan {
  readonly selectors: string[];
  private readonly packer: AnswerPacker;
  private readonly inPlace?: InPlacePacker;
  private readonly calls: Limiter;
  private readonly writes: Limiter;
  private fruitlessCalls = 0;

  constructor(
    private readonly worker: Worker,
    readonly table: CqlTable,
    target: CqlTable,
    private readonly rowJson: RowJson,
    private readonly client: RestClient,
    private readonly concurrency: number,
    inPlace?: TimedSelection,
  ) {
    const { settings, say } = worker.context;
    this.selectors = rowJson.selectors;
    this.calls = new Limiter(concurrency);
    this.writes = new Limiter(settings.writeConcurrency);
    this.packer = new AnswerPacker(table, target, settings.batchSize, (field) =>
      say(
        `${target.label} has no column ${JSON.stringify(field.slice(0, 80))}, so that field of the answers is left out`,
      ),
    );
    this.inPlace = inPlace && new InPlacePacker(table, inPlace, this.packer);
  }

  openRange(): PageHandler {
    const { batchSize } = this.worker.context.settings;
    const keyLength = this.table.partition.length;
    // The last piece of a page waits for the next, which may hold more of its partition.
    let open: Piece | undefined;
    let openKey = '';
    return async (page, isLast) => {
      const ready: Piece[] = [];
      for (let row = 0; row < page.rowCount; row++) {
        const key = row > 0 && page.same(row, 0, page, row - 1, 0, keyLength) ? openKey : page.text(row, 0, keyLength);
        if (!open || key !== openKey || open.rows.length >= batchSize || open.characters >= MAX_ANSWER_BATCH_BYTES) {
          if (open) ready.push(open);
          const partition =
            open && key === openKey ? open.partition : { key: partitionKeyOf(this.table, page, row), failed: false };
          [open, openKey] = [{ partition, rows: [], found: [], characters: 0 }, key];
        }
        if (this.rowJson.isStaticOnly(page, row)) this.worker.meter.count('partitionsWithoutRows');
        else {
          open.characters += open.rows[open.rows.push(this.rowJson.write(page, row)) - 1].length;
          if (this.inPlace) open.found.push({ page, row });
        }
      }
      if (open && isLast) ready.push(open);
      await mapConcurrently(ready, this.concurrency, (piece) => this.calls.run(() => this.enrichPiece(piece)));
    };
  }

  private async enrichPiece({ partition, rows, found }: Piece): Promise<void> {
    if (partition.failed || rows.length === 0) return;
    const { context, meter } = this.worker;
    const startMs = performance.now();
    let answered = false;
    try {
      const body = `[${rows.splice(0).join(',')}]`;
      const text = await this.client.text({ body, signal: context.signal });
      [answered, this.fruitlessCalls] = [true, 0];
      const answer = this.packer.parse(text, body);
      const rowsWritten = await retrying(context, async () => {
        const { batches, rows } = this.inPlace?.pack(found, answer) ?? {
          batches: this.packer.pack(answer),
          rows: answer.length,
        };
        await mapConcurrently(batches, context.settings.writeConcurrency, (batch) =>
          this.writes.run(() => context.session.send(batch, context.settings.writeConsistency)),
        );
        return rows;
      });
      meter.count('rowsWritten', rowsWritten);
      meter.addBatch(performance.now() - startMs);
    } catch (error) {
      const serviceIsAway = error instanceof UnavailableError && !answered;
      const isOfPartition = [RefusedError, InputError, InvalidStatementError].some((kind) => error instanceof kind);
      if (!serviceIsAway && !isOfPartition) throw error;
      partition.failed = true;
      await this.worker.fail(partition.key, describeKey(this.table.partition, partition.key), messageOf(error));
      if (serviceIsAway && ++this.fruitlessCalls >= MAX_FRUITLESS_CALLS) {
        throw new UnavailableError(
          `stopped after ${MAX_FRUITLESS_CALLS} calls in a row failed; the last: ${error.message}. Run the command again once the service is back`,
        );
      }
    }
  }
}
