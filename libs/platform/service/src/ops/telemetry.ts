import type { RequestListener } from 'node:http';
import { metrics } from '@opentelemetry/api';
import { PrometheusExporter } from '@opentelemetry/exporter-prometheus';
import { metrics as sdkMetrics, NodeSDK, resources, tracing } from '@opentelemetry/sdk-node';
import { VERSION } from '../version';

const DEFAULT_SAMPLED_SHARE = 0.01;

export interface Telemetry {
  /** Answers a Prometheus scrape. */
  scrape: RequestListener;
  /** Exports the spans that are waiting. */
  stop(): Promise<void>;
}

/** The stock exporter repeats a gauge's last value for ever, so a replica would report partitions that it has lost. */
class CurrentGaugesExporter extends PrometheusExporter {
  override selectAggregationTemporality(type: sdkMetrics.InstrumentType): sdkMetrics.AggregationTemporality {
    const { DELTA, CUMULATIVE } = sdkMetrics.AggregationTemporality;
    return type === sdkMetrics.InstrumentType.OBSERVABLE_GAUGE ? DELTA : CUMULATIVE;
  }
}

/** Must come before any instrument is made: one made earlier records nothing. The SDK reads `process.env` itself. */
export function startSdk(service: string, tenant: string): Telemetry {
  const { env } = process;
  const exportsTraces = Boolean(
    env.OTEL_EXPORTER_OTLP_ENDPOINT || env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT || env.OTEL_TRACES_EXPORTER,
  );
  const prometheus = new CurrentGaugesExporter({
    preventServerStart: true,
    withoutScopeInfo: true,
    withResourceConstantLabels: /^tenant$/,
  });
  const sdk = new NodeSDK({
    resource: resources.resourceFromAttributes({
      'service.name': service,
      'service.namespace': 'tideline',
      'service.version': VERSION,
      tenant,
    }),
    resourceDetectors: [resources.envDetector],
    metricReaders: [prometheus],
    // Left to itself the SDK sends logs and traces to a collector on localhost, whether or not there is one.
    logRecordProcessors: [],
    spanProcessors: exportsTraces ? undefined : [],
    sampler: env.OTEL_TRACES_SAMPLER
      ? undefined
      : new tracing.ParentBasedSampler({ root: new tracing.TraceIdRatioBasedSampler(DEFAULT_SAMPLED_SHARE) }),
  });
  sdk.start();
  observeProcess();
  return {
    scrape: (request, response) => prometheus.getMetricsRequestHandler(request, response),
    stop: () => sdk.shutdown(),
  };
}

function observeProcess(): void {
  const meter = metrics.getMeter('tideline');
  meter
    .createObservableGauge('tideline_process_start_time_seconds', { description: 'When the process started.' })
    .addCallback((result) => result.observe(performance.timeOrigin / 1000));
  meter
    .createObservableGauge('tideline_process_resident_bytes', { description: 'Resident memory.' })
    .addCallback((result) => result.observe(process.memoryUsage.rss()));
  meter
    .createObservableCounter('tideline_process_cpu_seconds', { description: 'User and system CPU time.' })
    .addCallback((result) => {
      const { user, system } = process.cpuUsage();
      result.observe((user + system) / 1e6);
    });
}
