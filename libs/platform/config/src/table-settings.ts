import { z } from 'zod';
import { positiveDuration } from './quantities';

const COLUMN_TYPES = ['text', 'int', 'bigint', 'float', 'double', 'boolean', 'timestamp', 'uuid', 'blob'] as const;
type ColumnType = (typeof COLUMN_TYPES)[number];

/** The types of a pipeline's fields name columns too. */
const ALIASES: Record<string, ColumnType> = { string: 'text', integer: 'bigint', number: 'double', time: 'timestamp' };
const TYPE_NAMES = [...COLUMN_TYPES, ...Object.keys(ALIASES)];
const TYPE_HINT = `expected one of ${COLUMN_TYPES.join(', ')}, with "static" after it for a static column`;

/** The column that a `bucket` adds to the partition key. */
export const BUCKET_COLUMN = 'time_bucket';
/** The start of the names of Tideline's own tables. */
export const RESERVED_TABLE_PREFIX = 'tl_';
const MAX_TTL_MS = 7300 * 86_400_000;

const columnName = z
  .string()
  .regex(/^[A-Za-z][A-Za-z0-9_]{0,63}$/, 'use up to 64 letters, digits and _, and start with a letter')
  .refine((name) => name !== BUCKET_COLUMN && !(name in Object.prototype), 'this name is reserved');

const column = z
  .union(
    [
      z.string().regex(new RegExp(`^(${TYPE_NAMES.join('|')})( static)?$`), TYPE_HINT),
      z.strictObject({
        type: z.enum(TYPE_NAMES).describe('What the column holds.'),
        static: z.boolean().optional().describe('One value for the whole partition.'),
      }),
    ],
    TYPE_HINT,
  )
  .transform((value) => {
    const [type, isStatic] = typeof value === 'string' ? value.split(' ') : [value.type, value.static];
    return { type: ALIASES[type] ?? (type as ColumnType), static: Boolean(isStatic) };
  });

/** One name, or a list. */
function keyList(item: z.ZodString): z.ZodType<string[], string | string[] | undefined> {
  return z
    .union([item, z.array(item).max(16)])
    .default([])
    .transform((names) => [names].flat());
}

const declaredTable = z.strictObject({
  columns: z.record(columnName, column).describe('The columns, each with its type.'),
  partitionKey: keyList(z.string()).describe('The columns that name a partition. A table with a bucket may have none.'),
  clusteringKey: keyList(
    z.string().regex(/^\w+( (asc|desc|ASC|DESC))?$/, 'expected a column, or a column and "desc"'),
  ).describe('The columns that order and tell apart the rows of a partition, each with "desc" if it descends.'),
  time: z
    .string()
    .optional()
    .describe('The timestamp that `bucket`, `from` and `to` go by; by default the first key that is one.'),
  bucket: positiveDuration.optional().describe('Splits every partition by time, so that none grows without bound.'),
  ttl: positiveDuration
    .refine((ms) => ms >= 1000 && ms <= MAX_TTL_MS, 'must be from 1s to 7300d')
    .optional()
    .describe('How long a row is kept after it is written; by default for ever.'),
});

/** Durations are in milliseconds, and `desc` has moved from the clustering key to `descending`. */
export type TableSettings = z.output<typeof declaredTable> & { descending: string[] };

function spellOut(table: z.output<typeof declaredTable>): TableSettings {
  const nameOf = (entry: string): string => entry.split(' ')[0];
  const clusteringKey = table.clusteringKey.map(nameOf);
  const descending = table.clusteringKey.filter((entry) => / desc$/i.test(entry)).map(nameOf);
  const isTime = (name: string): boolean => table.columns[name]?.type === 'timestamp';
  const times = Object.keys(table.columns).filter(isTime);
  const time =
    table.time ?? [...clusteringKey, ...table.partitionKey].find(isTime) ?? (times.length === 1 ? times[0] : undefined);
  return { ...table, clusteringKey, descending, time };
}

function* mistakesOf({
  columns,
  partitionKey,
  clusteringKey,
  time,
  bucket,
}: TableSettings): Generator<[string, string]> {
  const keys = [...partitionKey, ...clusteringKey];
  for (const [i, name] of keys.entries()) {
    const setting = i < partitionKey.length ? 'partitionKey' : 'clusteringKey';
    if (!Object.hasOwn(columns, name)) yield [setting, `there is no column ${name}`];
    else if (keys.indexOf(name) < i) yield [setting, `${name} is in the keys twice`];
    else if (columns[name].static) yield [setting, `${name} is static, and so cannot be a key`];
  }
  if (partitionKey.length === 0 && bucket === undefined) yield ['partitionKey', 'a table needs one, or a bucket'];
  if (clusteringKey.length === 0 && Object.values(columns).some((column) => column.static)) {
    yield ['clusteringKey', 'a table with a static column needs one'];
  }
  if (time !== undefined && columns[time]?.type !== 'timestamp') yield ['time', `there is no timestamp column ${time}`];
  else if (bucket !== undefined && time === undefined) yield ['bucket', 'needs `time` to name a timestamp column'];
  else if (bucket !== undefined && time !== undefined && !clusteringKey.includes(time)) {
    yield ['clusteringKey', `must include ${time}, since a row's time decides its bucket`];
  }
}

const table = declaredTable.transform((declared, context) => {
  const settings = spellOut(declared);
  for (const [setting, message] of mistakesOf(settings)) context.addIssue({ code: 'custom', path: [setting], message });
  return settings;
});

const tableName = z
  .string()
  .regex(/^[A-Za-z][A-Za-z0-9_]{0,47}$/, 'use up to 48 letters, digits and _, and start with a letter')
  .refine(
    (name) => !name.startsWith(RESERVED_TABLE_PREFIX),
    `names that start with ${RESERVED_TABLE_PREFIX} are reserved`,
  );

/** Top-level settings, spread into the configuration's schema. */
export const tableSettings = {
  tables: z.record(tableName, table).default({}).describe('Tables by name, written and read over HTTP.'),
};
