import { mapConcurrently } from '@tideline/commons';
import { clockVersion, type RawPage } from '@tideline/storage';
import { describeKey } from '../enrich/row-json';
import type { Worker } from '../jobs/run-job';
import { columnSelectors } from '../scanning/reads';
import type { Scan } from '../scanning/scanner';
import { type Difference, Differences, type Suspect } from './differences';
import { lookUp } from './look-up';
import type { Move } from './move';
import { type BeforeWrite, RowCopier } from './row-copier';
import { allRows, type KeyPart, RowKeys } from './row-keys';

const SHOWN_DIFFERENCES = 20;

/** Compares the tables row by row: one scan looks for each old row in the new table, and another the other way. */
export class Verifier {
  private readonly differences: Differences;
  private readonly copier?: RowCopier;
  private shown = 0;

  constructor(
    private readonly worker: Worker,
    private readonly move: Move,
    repair: boolean,
    beforeWrite?: BeforeWrite,
  ) {
    this.differences = new Differences(worker.context, move);
    this.copier = repair ? new RowCopier(worker, move, beforeWrite) : undefined;
  }

  /** Finds rows that are missing or different. */
  sourceScan(): Scan {
    const { source, sourceKeys, targetKeys } = this.move;
    const { sourceValues, targetValues } = this.differences;
    return this.scan(sourceValues, async (page) => {
      const rows = allRows(page).filter((row) => sourceKeys.hasClustering(page, row));
      const keys = rows.map((row) => targetKeys.keyOf(page, row));
      const copies = await lookUp(this.worker.context, targetValues, keys);
      return rows.flatMap((row, i) => {
        const [targetKey, copy] = [keys[i], copies[i]];
        if (!targetKey) this.worker.meter.count('unplaceable');
        if (!targetKey || (copy && page.same(row, 0, copy.page, copy.row, 0, source.columns.length))) return [];
        return [{ sourceKey: sourceKeys.keyOf(page, row), targetKey }];
      });
    });
  }

  /** Finds rows that only the new table has. */
  targetScan(): Scan {
    const { source, target, sourceKeys, targetKeys } = this.move;
    // This scan selects the new table's partition key first, which shifts the positions of the old table's columns.
    const shift = (parts: readonly KeyPart[]): KeyPart[] =>
      parts.map((part) => ({ ...part, index: part.index + target.partition.length }));
    const oldKeys = new RowKeys(shift(sourceKeys.partition), shift(sourceKeys.clustering));
    const ownKeys = new RowKeys(
      target.partition.map(({ type }, index) => ({ index, type })),
      shift(targetKeys.clustering),
    );
    const selectors = columnSelectors([...target.partition, ...source.columns]);
    return this.scan({ table: target, selectors }, async (page) => {
      const suspects = allRows(page).flatMap((row) => {
        const targetKey = ownKeys.keyOf(page, row);
        return targetKey ? [{ sourceKey: oldKeys.keyOf(page, row), targetKey }] : [];
      });
      const originals = await lookUp(
        this.worker.context,
        this.differences.sourceValues,
        suspects.map(({ sourceKey }) => sourceKey),
      );
      return suspects.filter(({ targetKey }, i) => !this.differences.belongs(originals[i], targetKey));
    });
  }

  private scan({ table, selectors }: Omit<Scan, 'openRange'>, suspectsOf: (page: RawPage) => Promise<Suspect[]>): Scan {
    const check = async (page: RawPage): Promise<void> => {
      if (page.rowCount === 0) return;
      const startMs = performance.now();
      const suspects = await suspectsOf(page);
      this.worker.meter.addBatch(performance.now() - startMs);
      // A repair uses a write time from before the confirming reads, so it loses to any write that they missed.
      const beforeMicros = BigInt(clockVersion());
      const confirmed = await this.differences.confirm(suspects);
      for (const difference of confirmed) this.report(difference);
      if (this.copier && confirmed.length > 0) await this.repair(this.copier, confirmed, beforeMicros);
    };
    return { table, selectors, openRange: () => check };
  }

  /** Copies the rows with their own write times first. Rows that still differ after that are overwritten. */
  private async repair(copier: RowCopier, confirmed: Difference[], beforeMicros: bigint): Promise<void> {
    const { writeConcurrency } = this.worker.context.settings;
    const mend = (differences: Difference[], overwriteAt?: bigint): Promise<unknown> =>
      mapConcurrently(differences, writeConcurrency, async ({ kind, source, target, targetKey }) => {
        if (kind === 'extra' && target) await copier.remove(targetKey.partition, target, beforeMicros);
        else if (source) await copier.copy(source.page, [source.row], overwriteAt);
      });
    await mend(confirmed);
    await mend(await this.differences.confirm(confirmed), beforeMicros);
  }

  private report({ kind, source, target, marks }: Difference): void {
    this.worker.meter.count(kind);
    const found = kind === 'extra' ? target : source;
    if (!found || this.shown++ >= SHOWN_DIFFERENCES) return;
    const { partition, clustering, columns } = this.move.source;
    const key = [...partition, ...clustering];
    const where = kind === 'different' ? ` in ${marks.map((mark) => columns[parseInt(mark, 10)].name).join(', ')}` : '';
    this.worker.context.say(
      `${kind}${where}: ${describeKey(
        key,
        key.map((_, column) => found.page.cell(found.row, column)),
      )}`,
    );
  }
}
