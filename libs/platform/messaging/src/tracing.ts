import { isSpanContextValid, ROOT_CONTEXT, trace, TraceFlags, type Context, type Span } from '@opentelemetry/api';

const SAMPLED_TRACEPARENT = /^00-([0-9a-f]{32})-([0-9a-f]{16})-01$/;

/** The W3C header for a span, or null unless it is sampled: other batches carry nothing. */
export function traceparentOf(span: Span | undefined): string | null {
  const context = span?.spanContext();
  if (!context || !isSpanContextValid(context) || !(context.traceFlags & TraceFlags.SAMPLED)) return null;
  return `00-${context.traceId}-${context.spanId}-01`;
}

export function contextOf(traceparent: string): Context | null {
  const match = SAMPLED_TRACEPARENT.exec(traceparent);
  if (!match) return null;
  const [, traceId, spanId] = match;
  return trace.setSpanContext(ROOT_CONTEXT, { traceId, spanId, traceFlags: TraceFlags.SAMPLED, isRemote: true });
}
