import { checkWrite } from './checks';
import type { TableLayout } from './layout';
import type { Write } from './tables';

type Branch = Map<unknown, Branch | Write[]>;

/** Checks writes and groups them by partition, each group in the order given. Nested maps avoid building a key per row. */
export function groupByPartition(layout: TableLayout, writes: readonly Write[]): Write[][] {
  const groups: Write[][] = [];
  const root: Branch = new Map();
  const last = layout.partition.length - 1;
  for (const write of writes) {
    checkWrite(layout, write);
    let node: Branch | Write[] = root;
    for (let depth = 0; !Array.isArray(node); depth++) {
      const value = write.row[layout.partition[depth].name];
      const key = Buffer.isBuffer(value) ? value.toString('latin1') : value;
      let child: Branch | Write[] | undefined = node.get(key);
      if (!child) {
        child = depth === last ? [] : new Map();
        node.set(key, child);
        if (Array.isArray(child)) groups.push(child);
      }
      node = child;
    }
    node.push(write);
  }
  return groups;
}
