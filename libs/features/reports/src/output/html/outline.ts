import type { ReportRow } from '../../report';

const MAX_STRETCHES = 500;

interface Stretch {
  /** The stretch's lowest and highest rows in their original order, or its only row. */
  rows: ReportRow[];
  length: number;
}

/** Keeps a bounded number of rows for a chart. It thins them evenly, and never loses a stretch's spike or dip. */
export class Outline {
  private stretches: Stretch[] = [];
  private stride = 1;

  constructor(private readonly column: string) {}

  get rows(): ReportRow[] {
    return this.stretches.flatMap(({ rows }) => rows);
  }

  add(row: ReportRow): void {
    const last = this.stretches.at(-1);
    const stretch = { rows: [row], length: 1 };
    if (last && last.length < this.stride) this.stretches[this.stretches.length - 1] = this.join([last, stretch]);
    else this.stretches.push(stretch);
    if (this.stretches.length <= MAX_STRETCHES) return;
    this.stride *= 2;
    this.stretches = this.stretches.flatMap((_, i, all) => (i % 2 === 0 ? this.join(all.slice(i, i + 2)) : []));
  }

  private join(stretches: Stretch[]): Stretch {
    const rows = stretches.flatMap((stretch) => stretch.rows);
    const measured = rows.filter((row) => typeof row[this.column] === 'number');
    const sorted = (measured.length > 0 ? measured : rows).toSorted(
      (a, b) => Number(a[this.column]) - Number(b[this.column]),
    );
    return {
      rows: rows.filter((row) => row === sorted[0] || row === sorted.at(-1)),
      length: stretches.reduce((sum, { length }) => sum + length, 0),
    };
  }
}
