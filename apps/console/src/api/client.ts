import { keptStore } from '../store';
import { type Query, queryString } from './query-string';

const TIMEOUT_MS = 30_000;

/** The API key is kept for this tab alone, and is never put in a URL. */
export const apiKey = keptStore('sessionStorage', 'tideline.apiKey');

export class ApiError extends Error {
  constructor(
    /** The HTTP status, or 0 when there was no response. */
    readonly status: number,
    detail: string,
  ) {
    super(detail);
  }

  /** Tells whether another key would help. An API that has no keys also returns 403, for other reasons. */
  get needsKey(): boolean {
    return this.status === 401 || (this.status === 403 && this.message.includes('scope'));
  }
}

/** Paths are relative, so the console also works under a proxy's prefix. */
export function pipelinePath(name: string, route: string, query: Query = {}): string {
  return `v1/pipelines/${encodeURIComponent(name)}/${route}${queryString(query)}`;
}

/** Sends a request with the API key. Any outcome but a success is thrown as an `ApiError`. */
export async function request(path: string, init: RequestInit = {}, key = apiKey.get()): Promise<Response> {
  const headers = new Headers(init.headers);
  if (key !== null) headers.set('authorization', `Bearer ${key}`);
  const response = await fetch(path, { cache: 'no-store', ...init, headers }).catch(() => {
    throw new ApiError(0, 'the query API does not answer');
  });
  if (response.ok) return response;
  const problem: { detail?: unknown } | null = await response.json().catch(() => null);
  const detail = problem?.detail;
  throw new ApiError(response.status, typeof detail === 'string' ? detail : `the answer was ${response.status}`);
}

export async function getJson<T>(path: string): Promise<T> {
  return (await request(path, { signal: AbortSignal.timeout(TIMEOUT_MS) })).json();
}
