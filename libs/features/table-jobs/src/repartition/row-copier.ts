import { mapConcurrently } from '@tideline/commons';
import { PackedRows, type RawPage } from '@tideline/storage';
import { describeKey } from '../enrich/row-json';
import type { Worker } from '../jobs/run-job';
import { Limiter } from '../scanning/limits';
import { type FoundRow, partitionKeyOf, retrying } from '../scanning/reads';
import { ageSecondsOf, type TimedField } from '../scanning/timed-values';
import { type Finder, firstRow, lookUp } from './look-up';
import type { Move } from './move';
import { inPieces } from './row-keys';
import { type Packing, RowPacker, type UncertainRows } from './row-packer';

/** A batch is sent once it reaches either limit. The protocol allows at most 65,535 statements. */
const BATCH_BYTES = 512 * 1024;
const BATCH_STATEMENTS = 5000;

/** Called with the rows of each new partition, before they are written. */
export type BeforeWrite = (page: RawPage, partitions: readonly number[][]) => Promise<void>;

/** Copies rows of the old table into the new one, as single-partition batches. */
export class RowCopier {
  private readonly packer: RowPacker;
  private readonly writes: Limiter;
  private readonly targetRows: Finder;

  constructor(
    private readonly worker: Worker,
    private readonly move: Move,
    private readonly beforeWrite?: BeforeWrite,
  ) {
    this.packer = new RowPacker(move);
    this.writes = new Limiter(worker.context.settings.writeConcurrency);
    this.targetRows = { table: move.target, selectors: move.selectors, keys: move.targetKeys };
  }

  /**
   * Keeps the cells' write times, so that it can run beside live writes and be repeated. With `overwriteAt` it clears
   * what the new table had up to then instead, and writes just after.
   */
  async copy(page: RawPage, rows: readonly number[], overwriteAt?: bigint): Promise<void> {
    const { context, meter } = this.worker;
    const partitions = this.move.targetKeys.group(page, await this.placeable(page, rows));
    await this.beforeWrite?.(page, partitions);
    const pieces = partitions.flatMap((rows) =>
      inPieces(rows, context.settings.batchSize).map((rows, i) => ({ rows, first: i === 0 })),
    );
    await mapConcurrently(pieces, context.settings.writeConcurrency, ({ rows, first }) =>
      this.writes.run(async () => {
        const startMs = performance.now();
        // A retry reads the new table's lists again, because the failed write may have been applied.
        const uncertain = await retrying(context, () => this.copyPiece(page, rows, first, overwriteAt));
        for (const kind of uncertain) meter.count(kind);
        meter.addBatch(performance.now() - startMs);
      }),
    );
  }

  /** Deletes a row of the new table, which was read with the old table's columns first. */
  async remove(partition: Buffer[], { page, row }: FoundRow, micros: bigint): Promise<void> {
    const { context } = this.worker;
    const batch = new PackedRows(partition);
    this.packer.packDeletion({ batch, partition, page, ageSeconds: 0 }, row, 'row', micros);
    await retrying(context, () => context.session.send(batch, context.settings.writeConsistency));
  }

  private async placeable(page: RawPage, rows: readonly number[]): Promise<number[]> {
    const { source, sourceKeys, targetKeys } = this.move;
    const placeable: number[] = [];
    for (const row of rows) {
      const hasPartition = targetKeys.hasPartition(page, row);
      if (!sourceKeys.hasClustering(page, row)) {
        if (hasPartition && this.packer.staticFields.length > 0) placeable.push(row);
        else this.worker.meter.count('staticOnlyPartitions');
      } else if (hasPartition && targetKeys.hasClustering(page, row)) placeable.push(row);
      else {
        const key = partitionKeyOf(source, page, row);
        await this.worker.fail(
          key,
          describeKey(source.partition, key),
          'a row has no value for a column of the new key: give it one or delete it, and run the step again',
        );
      }
    }
    return placeable;
  }

  private async copyPiece(
    page: RawPage,
    rows: number[],
    withStatics: boolean,
    overwriteAt?: bigint,
  ): Promise<UncertainRows[]> {
    const { packer, targetRows, move } = this;
    const { context } = this.worker;
    const partition = move.targetKeys.partitionOf(page, rows[0]);
    const mustLook = (fields: TimedField[]): boolean =>
      overwriteAt === undefined && fields.some(({ kind }) => kind === 'list');
    const existing = mustLook(packer.rowFields)
      ? await lookUp(
          context,
          targetRows,
          rows.map((row) => move.targetKeys.keyOf(page, row)),
        )
      : [];
    const existingStatics =
      withStatics && mustLook(packer.staticFields) ? await firstRow(context, targetRows, partition) : undefined;

    const open = (): Packing => ({
      batch: new PackedRows(partition, Math.min(BATCH_BYTES, rows.length * 160)),
      partition,
      page,
      ageSeconds: ageSecondsOf(page),
      micros: overwriteAt === undefined ? undefined : overwriteAt + 1n,
    });
    const send = async ({ batch }: Packing): Promise<void> => {
      if (batch.statementCount > 0) await context.session.send(batch, context.settings.writeConsistency);
    };
    let packing = open();
    const uncertain: UncertainRows[] = [];
    if (withStatics && packer.staticFields.length > 0) {
      if (overwriteAt !== undefined) packer.packDeletion(packing, rows[0], 'statics', overwriteAt);
      packer.packStatics(packing, rows[0], existingStatics);
    }
    for (let i = 0; i < rows.length; i++) {
      if (packing.batch.byteLength >= BATCH_BYTES || packing.batch.statementCount >= BATCH_STATEMENTS) {
        await send(packing);
        packing = open();
      }
      if (!move.sourceKeys.hasClustering(page, rows[i])) continue;
      if (overwriteAt !== undefined) packer.packDeletion(packing, rows[i], 'row', overwriteAt);
      const kind = packer.packRow(packing, rows[i], existing[i]);
      if (kind) uncertain.push(kind);
    }
    await send(packing);
    return uncertain;
  }
}
