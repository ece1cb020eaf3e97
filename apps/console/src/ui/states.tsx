import type { ReactElement, ReactNode } from 'react';
import type { Loading } from '../api/use-api';
import { sentence } from './format';
import { Icon, type IconName } from './icon';

export function Empty(props: { icon: IconName; title: string; children?: ReactNode }): ReactElement {
  return (
    <div className="empty">
      <Icon name={props.icon} />
      <strong>{props.title}</strong>
      {props.children && <div className="note">{props.children}</div>}
    </div>
  );
}

export function FailureNotice({ message, children }: { message: string; children?: ReactNode }): ReactElement {
  return (
    <div className="failure" role="alert">
      <Icon name="warning" />
      <span>{sentence(message)}</span>
      {children}
    </div>
  );
}

interface LoadedProps<T> {
  from: Loading<T>;
  /** The height of the placeholder, which keeps the page from jumping when the data arrives. */
  height?: number;
  children(data: T): ReactNode;
}

/** Shows a placeholder, and then the data. A failure is shown above the last good response, if there was one. */
export function Loaded<T>({ from: { data, error, retry }, height = 120, children }: LoadedProps<T>): ReactElement {
  // The shell reports an unreachable server once, for the whole page.
  const isReported = data !== undefined && error?.status === 0;
  return (
    <>
      {error && !isReported && (
        <FailureNotice message={error.message}>
          <button onClick={retry}>Try again</button>
        </FailureNotice>
      )}
      {data === undefined && !error && (
        <div className="skeleton" role="status" aria-label="Loading" style={{ height }} />
      )}
      {data !== undefined && children(data)}
    </>
  );
}
