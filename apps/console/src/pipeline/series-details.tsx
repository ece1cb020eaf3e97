import { type ReactElement, useState } from 'react';
import { pipelinePath } from '../api/client';
import { figureOf, type ApiFigures, type ApiPipeline } from '../api/types';
import { SLOW_REFRESH_MS, useApi } from '../api/use-api';
import { StatusBadge } from '../charts/window-marks';
import { formatNumber } from '../ui/format';
import { DataTable } from '../ui/layout';
import { FailureNotice } from '../ui/states';
import { formatSpan } from '../ui/time';
import type { HeldWindow } from './held-windows';

const ROWS_AT_A_TIME = 100;

interface DetailsProps {
  pipeline: ApiPipeline;
  /** The windows to describe, oldest first. There must be at least one. */
  windows: readonly HeldWindow[];
}

/** Shows the chart's figures as a table, which is rendered only once it is opened. */
export function SeriesDetails(props: DetailsProps): ReactElement {
  const [isOpen, setOpen] = useState(false);
  return (
    <details onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>Every window as a table</summary>
      {isOpen && <WindowTable {...props} />}
    </details>
  );
}

function WindowTable({ pipeline, windows }: DetailsProps): ReactElement {
  const [rows, setRows] = useState(ROWS_AT_A_TIME);
  const names = ['count', ...Object.keys(pipeline.aggregates)];
  const { key, windowStart: from } = windows[0].result;
  const path = pipelinePath(pipeline.name, 'summary', { key, from, to: windows.at(-1)?.result.windowEnd });
  const summary = useApi<ApiFigures>(path, SLOW_REFRESH_MS, { keepPreviousData: true });
  const cells = (figures: ApiFigures | undefined): ReactElement[] =>
    names.map((name) => <td key={name}>{formatNumber(figureOf(figures, name))}</td>);
  return (
    <div className="stack">
      {summary.error && <FailureNotice message={summary.error.message} />}
      <DataTable label="Windows" columns={['Window', 'Status', ...names]}>
        <tr className="total">
          <th scope="row" colSpan={2}>
            The whole range, each event once
          </th>
          {cells(summary.data)}
        </tr>
        {windows
          .slice(-rows)
          .reverse()
          .map(({ endMs, result }) => (
            <tr key={endMs}>
              <th scope="row">{formatSpan(result.windowStart, endMs)}</th>
              <td>
                <StatusBadge status={result.status} />
              </td>
              {cells(result)}
            </tr>
          ))}
      </DataTable>
      {rows < windows.length && <button onClick={() => setRows(rows + ROWS_AT_A_TIME)}>Show older windows</button>}
    </div>
  );
}
