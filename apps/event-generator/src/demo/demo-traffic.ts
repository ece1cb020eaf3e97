import type { BeforeApplicationShutdown, OnApplicationBootstrap } from '@nestjs/common';
import { messageOf, retry } from '@tideline/commons';
import type { Pipeline } from '@tideline/pipelines';
import type { Platform } from '@tideline/service';
import type { EventGenerator } from '@tideline/traffic';
import { pump, type TimedEvent } from '../sinks/pump';
import { logSink } from '../sinks/sink';
import { DemoPosition } from './demo-position';

/** Feeds the built-in pipelines: their history as fast as the log takes it, then in real time. */
export class DemoTraffic implements OnApplicationBootstrap, BeforeApplicationShutdown {
  private readonly stopping = new AbortController();
  private feeds: Promise<void>[] = [];

  constructor(
    private readonly platform: Pick<Platform, 'log' | 'logger' | 'pipelines'>,
    private readonly generators: Readonly<Record<string, EventGenerator>>,
  ) {}

  onApplicationBootstrap(): void {
    this.feeds = Object.entries(this.generators).flatMap(([name, generator]) => {
      const pipeline = this.platform.pipelines.get(name);
      return pipeline ? [this.feedUntilStopped(pipeline, generator)] : [];
    });
  }

  async beforeApplicationShutdown(): Promise<void> {
    this.stopping.abort();
    await Promise.all(this.feeds);
  }

  private async feedUntilStopped(pipeline: Pipeline, generator: EventGenerator): Promise<void> {
    const { signal } = this.stopping;
    await retry(() => this.feed(pipeline, generator), {
      attempts: Infinity,
      firstDelayMs: 500,
      maxDelayMs: 10_000,
      signal,
      retryable: () => !signal.aborted,
      onRetry: (error) => this.platform.logger.warn({ pipeline: pipeline.name }, `${messageOf(error)}; trying again`),
    }).catch((error: unknown) => this.platform.logger.debug(`demo traffic stopped: ${messageOf(error)}`));
  }

  private async feed(pipeline: Pipeline, generator: EventGenerator): Promise<void> {
    const { log } = this.platform;
    const { signal } = this.stopping;
    const position = new DemoPosition(log, pipeline.tenant, pipeline.name);
    const stoppedAtMs = await position.read(signal);
    const sink = logSink(log, pipeline.topics.events);
    // The position goes first: a crash between the two leaves out one batch, where the other order would double it.
    const send = async (events: readonly TimedEvent[]): Promise<void> => {
      await position.write(events[events.length - 1].atMs + 1);
      await sink.send(events);
    };
    const nowMs = Date.now();
    await pump(generator.demo(pipeline.windowing, nowMs, stoppedAtMs), { send }, { speed: 1, originMs: nowMs, signal });
  }
}
