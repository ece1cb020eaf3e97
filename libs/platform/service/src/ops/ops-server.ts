import { createServer, type RequestListener, type Server, type ServerResponse } from 'node:http';
import type { Health } from './health';

/** The probes and metrics, on Node's own server: a worker should not load a web framework for three routes. */
export function createOpsServer(health: Health, scrape: RequestListener): Server {
  let hasBeenReady = false;
  return createServer((request, response) => {
    const [path, query] = (request.url ?? '').split('?');
    if (path === '/metrics') {
      scrape(request, response);
    } else if (path === '/healthz') {
      const dead = health.dead();
      answer(response, dead.length === 0, dead.length === 0 ? { status: 'ok' } : { status: 'dead', dead });
    } else if (path === '/readyz') {
      const waitingFor = health.waitingFor();
      const isReady = waitingFor.length === 0;
      hasBeenReady ||= isReady;
      // An API's pods ask with `?once`. Were they all taken out of service when Cassandra is down, events could not
      // be sent, and queries would find a closed port instead of a 503 that says why.
      answer(response, query === 'once' ? hasBeenReady : isReady, {
        status: isReady ? 'ready' : 'waiting',
        waitingFor,
      });
    } else {
      response.writeHead(404, { 'content-type': 'text/plain' }).end('This port has /healthz, /readyz and /metrics.\n');
    }
  });
}

function answer(response: ServerResponse, isGood: boolean, body: object): void {
  response.writeHead(isGood ? 200 : 503, { 'content-type': 'application/json' }).end(`${JSON.stringify(body)}\n`);
}
