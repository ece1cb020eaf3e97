import { formatDuration } from '@tideline/commons';
import type { JobStatus } from '../jobs/job-status';
import type { TableName } from '../scanning/cql-table';
import type { KeyPlan } from './key-plan';

export function dualWriteAdvice(source: string, target: string, { derived }: KeyPlan): string {
  const cuts = derived.map(
    ({ name, source, cut }) =>
      `set ${name} to ${source} cut to the ${typeof cut === 'number' ? formatDuration(cut) : cut} in UTC, milliseconds too`,
  );
  const duties = [
    `send every insert, update and delete to ${target} too, with the same write time (USING TIMESTAMP) and TTL`,
    ...cuts,
    'write static columns with every row, since each new partition has its own',
    'count a write as done only when both tables have it',
    `go on reading ${source}`,
  ];
  const list = duties.map((duty) => `  - ${duty}\n`).join('');
  return `Tideline's ingestion service does not write ${source}. The application that does must:\n${list}Once all its instances do, run this step with --external.`;
}

export function cleanUpAdvice({ keyspace }: TableName): string[] {
  return ['nodetool listsnapshots', `nodetool clearsnapshot -t SNAPSHOT_NAME -- ${keyspace}`];
}

/** Returns a message for each kind of thing that a backfill could not copy exactly. */
export function backfillNotes({ counts }: JobStatus, isTenantTable: boolean): string[] {
  const { keyOnlyRows, expiringRows, staticOnlyPartitions } = counts;
  return [
    // The ingestion service writes a row and its values with one INSERT, so they always expire together.
    !isTenantTable &&
      expiringRows &&
      `${expiringRows} rows have only values with a TTL, and their copies expire with the last of those values. That is right for rows written by one INSERT. If their keys were inserted separately and should outlive the values, run "backfill --keep-rows" before the cutover`,
    keyOnlyRows &&
      `${keyOnlyRows} rows have only key columns, whose TTL Cassandra does not show: their copies have the table's default TTL, and may outlive them`,
    staticOnlyPartitions &&
      `${staticOnlyPartitions} partitions have static values and no rows, and so no place under the new key: they were not copied`,
  ].filter((note) => typeof note === 'string');
}
