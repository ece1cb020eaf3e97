import { context, metrics, propagation, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import type { FastifyInstance } from 'fastify';

const LATENCY_BUCKETS_SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];

/** Times every request, and runs its handler inside a span that continues the client's trace. */
export function observeRequests(fastify: FastifyInstance, api: string): void {
  const tracer = trace.getTracer('tideline');
  const latency = metrics.getMeter('tideline').createHistogram('tideline_http_request_duration_seconds', {
    description: 'Time from a request to the end of its answer.',
    advice: { explicitBucketBoundaries: LATENCY_BUCKETS_SECONDS },
  });

  fastify.addHook('onRequest', (request, reply, next) => {
    const startedMs = performance.now();
    // The label is the route's pattern and never the path, so that a client cannot create new metric series.
    const route = request.routeOptions.url ?? 'unknown';
    const { method } = request;
    const parent = propagation.extract(context.active(), request.headers);
    const attributes = { 'http.request.method': method, 'http.route': route };
    const span = tracer.startSpan(`${method} ${route}`, { kind: SpanKind.SERVER, attributes }, parent);
    reply.raw.once('close', () => {
      const status = reply.raw.statusCode;
      latency.record((performance.now() - startedMs) / 1000, { api, method, route, status });
      span.setAttribute('http.response.status_code', status);
      if (status >= 500) span.setStatus({ code: SpanStatusCode.ERROR });
      span.end();
    });
    // Carrying a context slows every promise of the process, so it is only done when traces are exported.
    if (trace.isSpanContextValid(span.spanContext())) context.with(trace.setSpan(parent, span), next);
    else next();
  });
}
