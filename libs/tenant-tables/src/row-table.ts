/** Where a pipeline stores its events. */
export interface RowTable {
  name: string;
  /**
   * A record of the rows topic is a JSON array: the row's id, then these columns' values in this order, with times as
   * epoch milliseconds. Rows with the same time and id are the same row.
   */
  columns: Readonly<Record<string, 'text' | 'int' | 'bigint' | 'double' | 'boolean' | 'timestamp'>>;
  /** The column that holds the event time. */
  time: string;
}
