import { useMemo } from 'react';
import { queryString, type Query } from './api/query-string';
import { Store, useStore } from './store';

/**
 * Describes the whole view. It is kept in the URL's fragment, so the server needs no routes for it and never logs a
 * series' key.
 */
export interface PageRoute {
  page: string;
  /** What the page is about, such as a pipeline's name. */
  subject: string | undefined;
  params: URLSearchParams;
}

const fragment = new Store(location.hash);
addEventListener('hashchange', () => fragment.set(location.hash));

export function useRoute(): PageRoute {
  const hash = useStore(fragment);
  return useMemo(() => parseRoute(hash), [hash]);
}

export function linkTo(path: string, query: Query = {}): string {
  return `#/${path}${queryString(query)}`;
}

/** Returns a link to the present view with some parameters changed. Null removes a parameter. */
export function linkWith(changes: Query): string {
  const { page, subject, params } = parseRoute(fragment.get());
  return linkTo(subject === undefined ? page : `${page}/${subject}`, { ...Object.fromEntries(params), ...changes });
}

/** Goes to a view. With `replace`, the Back button skips the present one. */
export function go(link: string, { replace = false } = {}): void {
  if (link === location.hash) return;
  history[replace ? 'replaceState' : 'pushState'](null, '', link);
  fragment.set(location.hash);
}

/** Returns the time in a parameter, or undefined if it holds none. */
export function timeParam(params: URLSearchParams, name: string): number | undefined {
  const timeMs = Date.parse(params.get(name) ?? '');
  return Number.isNaN(timeMs) ? undefined : timeMs;
}

function parseRoute(hash: string): PageRoute {
  const [path, ...query] = hash.replace(/^#\/?/, '').split('?');
  const [page, subject] = path.split('/');
  return { page, subject: subject || undefined, params: new URLSearchParams(query.join('?')) };
}
