import { InputError, parseDurationMs, pipelineTopics, Progress } from '@tideline/commons';
import { loadConfig } from '@tideline/config';
import { type EventSink, httpSink, loadGenerators, logSink, pump, streamSink } from '@tideline/event-generator';
import { type Fault, type GeneratedEvent, type Generation, planGeneration } from '@tideline/traffic';
import { EXTENSIONS } from '../extensions';

export interface GenerateFlags extends Partial<Record<Fault, number>> {
  to: string;
  url?: string;
  seed: number;
  count?: number;
  duration?: string;
  from?: number;
  speed?: number;
  rate?: number;
  devices?: number;
  dailySwing?: number;
  spikes?: number;
  config?: string;
}

async function deliver({ events, fromMs, speed, fractionDone }: Generation, sink: EventSink): Promise<void> {
  const stop = new AbortController();
  // The first signal lets the events under way arrive. A second one ends the process as usual.
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop.abort());
  const progress = new Progress('events');
  let sent = 0;
  const send = async (batch: readonly GeneratedEvent[]): Promise<void> => {
    await sink.send(batch);
    sent += batch.length;
    progress.update(sent, fractionDone(sent, batch[batch.length - 1].atMs));
  };
  await pump(events, { send }, { speed, originMs: fromMs, signal: stop.signal }).finally(() => progress.clear());
  const { accepted, rejected } = sink.totals;
  const refusals = rejected > 0 ? `; ${accepted} accepted, ${rejected} rejected` : '';
  process.stderr.write(`Generated ${sent} events from ${new Date(fromMs).toISOString()}${refusals}.\n`);
}

export async function generate(kind: string, flags: GenerateFlags): Promise<void> {
  const to = flags.url ?? flags.to;
  const { seed, count, speed, devices, dailySwing, spikes: spikesPerHour } = flags;
  if (kind !== 'cpu' && (devices ?? dailySwing ?? spikesPerHour) !== undefined) {
    throw new InputError(`--devices, --daily-swing and --spikes belong to cpu, not to ${kind}`);
  }
  const { tenant, pipelines } = loadConfig(flags.config, process.env, EXTENSIONS);
  const { size, slide = size, delay, lateness } = pipelines[kind].window;
  const sourceOptions = { seed, ratePerSecond: flags.rate, devices, dailySwing, spikesPerHour };
  const generation = planGeneration(
    (await loadGenerators(EXTENSIONS))[kind].source(sourceOptions),
    {
      count,
      speed,
      fromMs: flags.from,
      durationMs: flags.duration === undefined ? undefined : parseDurationMs(flags.duration),
      window: { sizeMs: size, slideMs: slide, delayMs: delay, latenessMs: lateness },
      shares: flags,
    },
    Date.now(),
  );

  if (to === '-') return deliver(generation, streamSink(process.stdout));
  if (/^https?:/i.test(to)) {
    const retry = { onRetry: (reason: string) => process.stderr.write(`${reason}; trying again\n`) };
    return deliver(generation, httpSink({ url: to, pipeline: kind, apiKey: process.env.TIDELINE_API_KEY, retry }));
  }
  if (to !== 'kafka')
    throw new InputError(`--to: expected -, kafka or a URL such as http://127.0.0.1:8081, not "${to}"`);
  if (!process.env.KAFKA_BROKERS) throw new InputError('--to kafka needs KAFKA_BROKERS');
  const { withPlatform } = await import('../tenant');
  const topic = pipelineTopics(tenant, kind, pipelines[kind].topics).events;
  await withPlatform(flags, { tables: false }, ({ log }) => deliver(generation, logSink(log, topic)));
}
