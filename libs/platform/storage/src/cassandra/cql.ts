/** Quotes a name as a CQL identifier, which keeps its letter case. */
export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function quoteNames(columns: readonly { name: string }[]): string {
  return columns.map(({ name }) => quoteName(name)).join(', ');
}

export function qualifiedName(keyspace: string, table: string): string {
  return `${quoteName(keyspace)}.${quoteName(table)}`;
}

/** A column of any CQL type. */
export interface CqlColumn {
  name: string;
  type: string;
  role: 'partition' | 'clustering' | 'static' | 'regular';
  descending: boolean;
}

type NewColumn = Omit<CqlColumn, 'descending'>;

function columnDefinition({ name, type, role }: NewColumn): string {
  return `${quoteName(name)} ${type}${role === 'static' ? ' STATIC' : ''}`;
}

/** `target` is a qualified name, and `options` are such as `default_time_to_live = 60`. */
export function createTableCql(target: string, columns: readonly CqlColumn[], options: readonly string[] = []): string {
  const partition = columns.filter(({ role }) => role === 'partition');
  const clustering = columns.filter(({ role }) => role === 'clustering');
  const key = [`(${quoteNames(partition)})`, ...clustering.map(({ name }) => quoteName(name))].join(', ');
  const order = clustering.map(({ name, descending }) => `${quoteName(name)} ${descending ? 'DESC' : 'ASC'}`);
  const clauses = [...(order.length > 0 ? [`CLUSTERING ORDER BY (${order.join(', ')})`] : []), ...options];
  const tail = clauses.length > 0 ? ` WITH ${clauses.join(' AND ')}` : '';
  return `CREATE TABLE IF NOT EXISTS ${target} (${columns.map(columnDefinition).join(', ')}, PRIMARY KEY (${key}))${tail}`;
}

/** The statement uses IF NOT EXISTS, because another process may be adding the same columns. */
export function addColumnsCql(target: string, columns: readonly NewColumn[]): string {
  return `ALTER TABLE ${target} ADD IF NOT EXISTS (${columns.map(columnDefinition).join(', ')})`;
}

/** Binds the columns, then the write time, then the time to live. */
export function insertCql(target: string, columns: readonly { name: string }[]): string {
  const marks = columns.map(() => '?').join(', ');
  return `INSERT INTO ${target} (${quoteNames(columns)}) VALUES (${marks}) USING TIMESTAMP ? AND TTL ?`;
}
