import { InputError } from '@tideline/commons';
import type { RawPage } from '@tideline/storage';
import { type JobContext, scanOnce } from '../jobs/job-context';
import { type CqlTable, isKey } from '../scanning/cql-table';
import { columnSelectors } from '../scanning/reads';
import { ConflictCounter, Hash } from './conflicts';
import { droppedKeys, keyInputs, type KeyPlan } from './key-plan';
import { type KeyPart, RowKeys } from './row-keys';

/** Refuses a key under which the rows that the table holds now would merge, or have no place. */
export async function checkRows(context: JobContext, source: CqlTable, plan: KeyPlan): Promise<void> {
  const onlySplits = source.partition.every(({ name }) => plan.partitionKey.includes(name));
  if (onlySplits && keyInputs(source, plan).every(isKey)) return;
  context.say(`reading ${source.label}, to check that the new key keeps all its rows apart`);

  const [sourceKeys, targetKeys] = [RowKeys.of(source), RowKeys.of(source, plan)];
  const primaryKey = [...targetKeys.partition, ...targetKeys.clustering];
  const statics = source.columns.flatMap(({ role, type }, index) => (role === 'static' ? [{ index, type }] : []));
  const checksStatics = statics.length > 0 && plan.clusteringKey.length > 0;
  const [mergedRows, mergedStatics] = [new ConflictCounter(), new ConflictCounter()];
  const [key, value] = [new Hash(), new Hash()];
  const hash = (into: Hash, parts: readonly KeyPart[], page: RawPage, row: number): Hash => {
    into.reset();
    for (const part of parts) {
      if (part.cut === undefined) into.addBytes(page.bytes, page.start(row, part.index) - 4, page.end(row, part.index));
      else into.addNumber(targetKeys.periodMs(page, row, part, part.cut));
    }
    return into;
  };
  let unplaceable = 0;
  const check = (page: RawPage): void => {
    for (let row = 0; row < page.rowCount; row++) {
      const [isRow, hasPartition] = [sourceKeys.hasClustering(page, row), targetKeys.hasPartition(page, row)];
      if (hasPartition && checksStatics)
        mergedStatics.add(hash(key, targetKeys.partition, page, row), hash(value, statics, page, row));
      if (!isRow) continue;
      if (!hasPartition || !targetKeys.hasClustering(page, row)) unplaceable++;
      else mergedRows.add(hash(key, primaryKey, page, row), hash(value, sourceKeys.partition, page, row));
    }
  };

  try {
    // Rows of an unreadable partition go unchecked here. If they merge later, `verify` finds the difference.
    await scanOnce(context, { table: source, selectors: columnSelectors(source.columns), openRange: () => check });
    if (unplaceable > 0)
      throw new InputError(`${unplaceable} rows have no value for a column of the new key, and would be lost`);
    const merged = mergedRows.count();
    if (merged > 0) {
      const dropped = droppedKeys(source, plan)
        .map(({ name }) => name)
        .join(', ');
      throw new InputError(
        `this key would merge distinct rows: ${merged} differ from another only in ${dropped}. Keep that in the key`,
      );
    }
    if (mergedStatics.count() > 0)
      throw new InputError('this key would merge partitions whose static columns hold different values');
  } finally {
    mergedRows.close();
    mergedStatics.close();
  }
}
