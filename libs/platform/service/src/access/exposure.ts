import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { InputError } from '@tideline/commons';
import { HttpProblem } from '../http/problem';
import { ApiKeys } from './api-keys';

const LOOPBACK = /^(localhost|127(\.\d{1,3}){3}|::1)$/;
/** Names that nobody can register in public DNS: a single label, or a reserved ending. */
const PRIVATE_NAME = /^[^.]*$|\.(localhost|local|internal|svc)$/;

/** The address for the APIs: every interface with keys, and loopback without, unless the environment insists. */
export function apiHost(env: NodeJS.ProcessEnv): string {
  const mayExpose = !new ApiKeys(env).isEmpty || env.TIDELINE_ALLOW_UNAUTHENTICATED === 'true';
  const host = env.TIDELINE_HOST || (mayExpose ? '0.0.0.0' : '127.0.0.1');
  if (mayExpose || LOOPBACK.test(host)) return host;
  throw new InputError(
    `TIDELINE_HOST=${host} would open the APIs to the network without keys. ` +
      'Set TIDELINE_ADMIN_KEYS, or TIDELINE_ALLOW_UNAUTHENTICATED=true if that is what you want',
  );
}

/**
 * Without keys, any web page that the user visits could reach the APIs through the browser: with a cross-site request,
 * or by pointing its own name at this machine (DNS rebinding). Both are refused.
 */
export function refuseForeignPages(headers: IncomingHttpHeaders, env: NodeJS.ProcessEnv): void {
  const host = (headers.host ?? '').toLowerCase();
  const name = host.replace(/:\d+$/, '').replace(/^\[(.*)\]$/, '$1');
  const allowed = (env.TIDELINE_ALLOWED_HOSTS ?? '').toLowerCase().split(/[\s,]+/);
  if (!isIP(name) && !PRIVATE_NAME.test(name) && !allowed.includes(name)) {
    throw new HttpProblem(403, `without API keys, the host "${name}" must be listed in TIDELINE_ALLOWED_HOSTS`);
  }
  const { origin } = headers;
  const isForeignOrigin = origin !== undefined && origin.toLowerCase().replace(/^https?:\/\//, '') !== host;
  const isEmbedded = headers['sec-fetch-site'] === 'cross-site' && headers['sec-fetch-dest'] !== 'document';
  if (isForeignOrigin || isEmbedded) {
    throw new HttpProblem(403, 'without API keys, requests from the pages of other sites are refused');
  }
}
