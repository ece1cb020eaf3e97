import { plural } from '@tideline/commons';
import type { Analysis, KeyReport } from '@tideline/table-jobs';

export function whole(value = 0): string {
  return Math.round(value).toLocaleString('en');
}

function size(bytes = 0): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${(bytes / 1000 ** power).toFixed(power > 0 ? 1 : 0)} ${['B', 'kB', 'MB', 'GB'][power]}`;
}

export function describeAnalysis(analysis: Analysis): string {
  const { table, rows, unreadable, growth, current, candidates, recommendation } = analysis;
  const header = [
    'partition key',
    'partitions',
    'min rows',
    'p50',
    'p95',
    'p99',
    'max',
    'max size',
    `max rows x${growth}`,
    `max size x${growth}`,
    'fits',
  ];
  const line = ({ key, partitions, rows, bytes, grown, fits, approximate }: KeyReport): string[] => [
    key === current.key ? `${key} (now)` : key,
    `${approximate ? '~' : ''}${whole(partitions)}`,
    ...[rows?.min, rows?.p50, rows?.p95, rows?.p99, rows?.max].map((count) => whole(count)),
    size(bytes?.max),
    whole(grown.rows),
    size(grown.bytes),
    fits ? 'yes' : 'no',
  ];
  const lines = [header, ...[current, ...candidates].map(line)];
  const widths = header.map((_, i) => Math.max(...lines.map((cells) => cells[i].length)));
  const grid = lines.map((cells) =>
    cells.map((cell, i) => (i === 0 ? cell.padEnd(widths[i]) : cell.padStart(widths[i]))).join('  '),
  );
  const title = `${table}: ${plural(rows, 'row')} in ${plural(Math.round(current.partitions), 'partition')}`;
  const gap = unreadable > 0 ? `, without ${plural(unreadable, 'partition')} that could not be read` : '';
  return `${title}${gap}\n\n${grid.join('\n')}\n\nRecommendation: ${recommendation.key}\n  ${recommendation.reason}\n`;
}
