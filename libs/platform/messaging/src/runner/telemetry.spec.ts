import { context, metrics, trace } from '@opentelemetry/api';
import { metrics as sdkMetrics, node, tracing } from '@opentelemetry/sdk-node';
import { drained, embeddedLog, eventually, numberingFixtures } from '@tideline/testing';

const fixture = numberingFixtures(embeddedLog);

it('follows a sampled batch through two stages, and leaves the others alone', async () => {
  const exporter = new tracing.InMemorySpanExporter();
  new node.NodeTracerProvider({ spanProcessors: [new tracing.SimpleSpanProcessor(exporter)] }).register();
  const f = await fixture();
  f.run();
  const next = { group: `${f.tenant}.next`, inputs: [f.output], commitIntervalMs: 20 };
  f.log.run(next, () => ({
    process(_topic, records) {
      while (records.next());
    },
    tick: () => false,
  }));
  await f.send(1);
  await f.drained();
  await drained(f.log, next.group, f.output);
  expect(exporter.getFinishedSpans()).toEqual([]);

  const request = trace.getTracer('test').startSpan('request');
  await context.with(trace.setSpan(context.active(), request), () => f.send(5));
  await eventually(() => exporter.getFinishedSpans().length === 4);
  const chain = [];
  for (let parent = request.spanContext().spanId; chain.length < 4;) {
    const child = exporter.getFinishedSpans().find((span) => span.parentSpanContext?.spanId === parent)!;
    chain.push(child.name);
    parent = child.spanContext().spanId;
  }
  expect(chain).toEqual([
    `process ${f.input}`,
    `commit ${f.stage.group}`,
    `process ${f.output}`,
    `commit ${next.group}`,
  ]);
});

it('reports lag that grows while a task waits', async () => {
  class Reader extends sdkMetrics.MetricReader {
    protected async onForceFlush(): Promise<void> {}
    protected async onShutdown(): Promise<void> {}
  }
  const reader = new Reader();
  metrics.setGlobalMeterProvider(new sdkMetrics.MeterProvider({ readers: [reader] }));
  const f = await fixture();
  let resume = (): void => undefined;
  const resumed = new Promise<void>((resolve) => (resume = resolve));
  await f.ready(
    f.run(f.log, (assignment) => {
      const task = f.numbering(assignment);
      return { ...task, process: (topic, records) => resumed.then(() => task.process(topic, records)) };
    }),
  );
  const scrape = async () => {
    const [{ metrics: all }] = (await reader.collect()).resourceMetrics.scopeMetrics;
    return Object.fromEntries(all.map(({ descriptor, dataPoints }) => [descriptor.name, dataPoints[0].value]));
  };
  for (let sends = 0; sends < 4; sends++) await f.send(3);
  expect(await scrape()).toMatchObject({ tideline_consumer_lag: 12, tideline_commit_failures_total: 0 });
  resume();
  await f.drained();
  expect(await scrape()).toMatchObject({
    tideline_consumer_lag: 0,
    tideline_state_bytes: 2,
    tideline_restore_duration_seconds: { count: 1 },
  });
});
