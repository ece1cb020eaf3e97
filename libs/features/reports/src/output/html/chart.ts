import type { Chart, ReportColumn, ReportRow, Section } from '../../report';
import { barLabels, textWidth, timeLabels } from './labels';
import { roundTicks, timePlaces } from './scales';
import { escaped, type ValueWriter } from './text';

const HEIGHT = 250;
const MARGIN = { left: 50, right: 14, top: 12, bottom: 34 };
const MAX_BARS = 40;
const MAX_BAR_WIDTH = 64;
const MAX_DOTS = 32;

/** A section's chart as SVG, with no script. Pointing at a row shows its values. */
export class ChartDrawing {
  private readonly rows: ReportRow[];
  private readonly x: ReportColumn;
  private readonly ys: ReportColumn[];
  private readonly places: { x: number; afterGap: boolean }[];
  private readonly values: number[];
  private readonly ticks: number[];

  constructor(
    private readonly section: Section & { chart: Chart },
    rows: ReportRow[],
    private readonly width: number,
    private readonly writer: ValueWriter,
  ) {
    const { chart, columns } = section;
    const isBar = chart.type === 'bar';
    this.rows = isBar ? rows.slice(0, MAX_BARS) : rows;
    [this.x, ...this.ys] = [chart.x, ...chart.y].flatMap((name) => columns.filter((column) => column.name === name));
    const places = isBar
      ? this.rows.map((_, i) => ({ at: (i + 0.5) / this.rows.length, afterGap: false }))
      : timePlaces(rows.map((row) => Date.parse(String(row[chart.x]))));
    this.places = places.map(({ at, afterGap }) => ({ x: round(MARGIN.left + at * this.plotWidth), afterGap }));
    this.values = this.rows
      .flatMap((row) => chart.y.map((name) => row[name]))
      .filter((value) => typeof value === 'number');
    this.ticks = this.values.length === 0 ? [] : roundTicks(this.values, isBar);
  }

  private get plotWidth(): number {
    return this.width - MARGIN.left - MARGIN.right;
  }

  html(): string {
    if (this.values.length === 0) return '';
    const { chart, title } = this.section;
    const marks = this.ys.map((column, i) =>
      i === 0 && chart.type === 'bar' ? this.bars(column) : this.line(column, i),
    );
    const legend = this.ys.map(({ label, unit }, i) => {
      return `<span class="s${i}">${escaped(unit?.startsWith('km') ? `${label}, ${unit}` : label)}</span>`;
    });
    return (
      `<p class="legend">${legend.join('')}</p>` +
      `<svg viewBox="0 0 ${this.width} ${HEIGHT}" role="img" aria-label="${escaped(title)}">` +
      `${this.grid()}${this.labels()}${(this.ys.length > 2 ? marks.reverse() : marks).join('')}${this.hints()}</svg>`
    );
  }

  private y(value: number): number {
    const [low, high] = [this.ticks[0], this.ticks[this.ticks.length - 1]];
    return round(HEIGHT - MARGIN.bottom - ((value - low) / (high - low)) * (HEIGHT - MARGIN.top - MARGIN.bottom));
  }

  private grid(): string {
    const lines = this.ticks.map((tick) => {
      const [y, label] = [this.y(tick), escaped(this.writer.tick(tick, this.ys[0].unit))];
      return `<path class="grid" d="M${MARGIN.left} ${y}h${this.plotWidth}"/><text x="${MARGIN.left - 8}" y="${y + 4}" text-anchor="end">${label}</text>`;
    });
    return lines.join('');
  }

  private labels(): string {
    const texts = this.rows.map((row) => this.writer.value(row[this.x.name], this.x.unit));
    const xs = this.places.map(({ x }) => x);
    const labels = this.section.chart.type === 'bar' ? barLabels(texts, xs, this.plotWidth) : timeLabels(texts, xs);
    const lineAt = (x: number, line: string, i: number): string => {
      const middle = round(Math.min(x, this.width - textWidth(line) / 2));
      return `<text x="${middle}" y="${HEIGHT - MARGIN.bottom + 16 + 13 * i}" text-anchor="middle">${escaped(line)}</text>`;
    };
    return labels.flatMap(({ x, lines }) => lines.map((line, i) => lineAt(x, line, i))).join('');
  }

  private bars({ name }: ReportColumn): string {
    const width = round(Math.min(MAX_BAR_WIDTH, (0.76 * this.plotWidth) / this.rows.length));
    const bars = this.rows.map((row, i) => {
      const value = row[name];
      if (typeof value !== 'number' || value === 0) return '';
      const [top, bottom] = [this.y(value), this.y(0)].sort((a, b) => a - b);
      return `<rect x="${round(this.places[i].x - width / 2)}" y="${top}" width="${width}" height="${round(Math.max(1, bottom - top))}" rx="2"/>`;
    });
    return `<g class="bars s0">${bars.join('')}</g>`;
  }

  private line({ name }: ReportColumn, index: number): string {
    const has = (i: number): boolean => typeof this.rows[i]?.[name] === 'number';
    const joined = (i: number): boolean => has(i - 1) && has(i) && (name === 'trend' || !this.places[i].afterGap);
    let [path, dots] = ['', ''];
    for (const [i, row] of this.rows.entries()) {
      if (!has(i)) continue;
      const [x, y] = [this.places[i].x, this.y(Number(row[name]))];
      path += `${joined(i) ? 'L' : 'M'}${x} ${y}`;
      const isAlone = !joined(i) && !joined(i + 1);
      if (isAlone || (index === 0 && this.rows.length <= MAX_DOTS)) dots += `<circle cx="${x}" cy="${y}" r="3"/>`;
    }
    return `<g class="line s${index}${index === 0 && this.rows.length < this.width / 4 ? ' bold' : ''}"><path d="${path}"/>${dots}</g>`;
  }

  private hints(): string {
    const hints = this.rows.map((row, i) => {
      const { x } = this.places[i];
      const left = i === 0 ? MARGIN.left : (this.places[i - 1].x + x) / 2;
      const right = i + 1 === this.rows.length ? this.width - MARGIN.right : (x + this.places[i + 1].x) / 2;
      const lines = [this.x, ...this.ys].map(
        ({ name, label, unit }) => `${label}: ${this.writer.value(row[name], unit)}`,
      );
      const box = `x="${round(left)}" y="${MARGIN.top}" width="${round(right - left)}" height="${HEIGHT - MARGIN.top - MARGIN.bottom}"`;
      return `<rect ${box}><title>${escaped(lines.join('\n'))}</title></rect>`;
    });
    return `<g class="hints">${hints.join('')}</g>`;
  }
}

function round(value: number): number {
  return Math.round(value * 10) / 10;
}
