import { type ReactElement, useState } from 'react';
import { Card, Figure, DataTable } from '../ui/layout';
import type { ApiReport, ApiSection } from '../api/types';
import { SectionChart } from './section-chart';
import { columnLabel, formatValue, unitOf } from './value';

const MAX_TABLE_ROWS = 500;

/** Shows a report of any kind. The report itself says what its figures are and how to chart them. */
export function ReportView({ report }: { report: ApiReport }): ReactElement {
  return (
    <>
      <div className="card">
        <dl className="figures small">
          {report.figures.map((figure) => (
            <Figure
              key={figure.name}
              label={figure.label}
              value={formatValue(figure.value, figure)}
              unit={figure.value === null ? undefined : unitOf(figure)}
            />
          ))}
        </dl>
      </div>
      <div className="halves">
        {/* A section of one row makes no chart, and goes to the end. */}
        {report.sections
          .toSorted((a, b) => Number(a.rows.length < 2) - Number(b.rows.length < 2))
          .map((section) => (
            <SectionCard key={section.name} section={section} />
          ))}
      </div>
    </>
  );
}

function SectionCard({ section }: { section: ApiSection }): ReactElement {
  const { title, note, columns, rows } = section;
  const chart = rows.length > 1 ? section.chart : undefined;
  const [wantsTable, setWantsTable] = useState(false);
  const toggle = (
    <button
      className="quiet"
      aria-label={`${title} as a table`}
      aria-pressed={wantsTable}
      onClick={() => setWantsTable(!wantsTable)}
    >
      Table
    </button>
  );
  return (
    <Card title={title} note={note} actions={chart && toggle}>
      {chart && !wantsTable ? (
        <SectionChart section={section} chart={chart} />
      ) : (
        <DataTable label={title} columns={columns.map(columnLabel)}>
          {rows.slice(0, MAX_TABLE_ROWS).map((row, index) => (
            <tr key={index}>
              {columns.map((column) => (
                <td key={column.name}>{formatValue(row[column.name], column)}</td>
              ))}
            </tr>
          ))}
          {rows.length > MAX_TABLE_ROWS && (
            <tr>
              <td colSpan={columns.length}>The download has all {rows.length} rows.</td>
            </tr>
          )}
        </DataTable>
      )}
    </Card>
  );
}
