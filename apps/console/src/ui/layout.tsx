import { type ReactElement, type ReactNode, useEffect, useId } from 'react';

interface Frame {
  title: string;
  note?: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}

export function PageFrame({ title, note, actions, children }: Frame): ReactElement {
  useEffect(() => void (document.title = `${title} · Tideline`), [title]);
  return (
    <>
      <header className="heading page-heading">
        <div>
          <h1>{title}</h1>
          {note && <p className="note">{note}</p>}
        </div>
        {actions && <div className="row">{actions}</div>}
      </header>
      {children}
    </>
  );
}

export function Card({ title, note, actions, children }: Frame): ReactElement {
  const id = useId();
  return (
    <section className="card" aria-labelledby={id}>
      <div className="heading">
        <div>
          <h2 id={id}>{title}</h2>
          {note && <p className="note">{note}</p>}
        </div>
        {actions && <div className="row">{actions}</div>}
      </div>
      {children}
    </section>
  );
}

export type Tone = 'good' | 'warning' | 'bad' | 'corrected' | 'plain';

/** Chooses the colour for the status of a window, a workflow's step or a job. */
export function toneOf(status: string): Tone {
  if (['succeeded', 'complete'].includes(status)) return 'good';
  if (['retrying', 'stopped'].includes(status)) return 'warning';
  if (status === 'failed') return 'bad';
  return status === 'corrected' ? 'corrected' : 'plain';
}

interface FigureProps {
  label: ReactNode;
  value: ReactNode;
  unit?: string;
  note?: ReactNode;
  tone?: Tone;
}

/** One of the figures in a `<dl className="figures">`. */
export function Figure({ label, value, unit, note, tone = 'plain' }: FigureProps): ReactElement {
  return (
    <div className={`figure ${tone}`}>
      <dt>{label}</dt>
      <dd className="value">
        {value}
        {unit && <small> {unit}</small>}
      </dd>
      {note && <dd className="note">{note}</dd>}
    </div>
  );
}

export function Badge({ tone, children }: { tone: Tone; children: ReactNode }): ReactElement {
  return <span className={`badge ${tone}`}>{children}</span>;
}

/** A table that scrolls sideways on a narrow screen, by keyboard too. */
export function DataTable(props: { label: string; columns: readonly string[]; children: ReactNode }): ReactElement {
  return (
    <div className="table" role="group" aria-label={props.label} tabIndex={0}>
      <table>
        <thead>
          <tr>
            {props.columns.map((column, index) => (
              <th key={index} scope="col">
                {column}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>{props.children}</tbody>
      </table>
    </div>
  );
}
