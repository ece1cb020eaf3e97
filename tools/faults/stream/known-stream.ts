import { setTimeout as sleep } from 'node:timers/promises';
import { retry, seededRandom } from '@tideline/commons';
import type { Log, LogRecord } from '@tideline/messaging';
import { tripSource } from '@tideline/taxi/generator';
import { deviceSource, type GeneratedEvent, traffic } from '@tideline/traffic';

export const PIPELINES = ['cpu', 'taxi'] as const;
export type PipelineName = (typeof PIPELINES)[number];
export type Sabotage = 'drop' | 'double';

const MINUTE_MS = 60_000;
export const WINDOWS = {
  cpu: { sizeMs: 5 * MINUTE_MS, slideMs: MINUTE_MS, delayMs: 5_000, latenessMs: 5 * MINUTE_MS },
  taxi: { sizeMs: 20 * MINUTE_MS, slideMs: 5 * MINUTE_MS, delayMs: 10 * MINUTE_MS, latenessMs: 0 },
};
const SHARES = { outOfOrder: 0.1, late: 0.05, tooLate: 0.05, duplicate: 0.03, broken: 0.02 };
const UNKEYED_SHARE = 0.2;
export const PARTITIONS = 4;
/** The past is replayed at a minute a second, so windows open, close and are corrected during every fault. */
const STEP = { wallMs: 500, eventMs: 30_000 };
/** Every fourth step of the stream is sent over HTTP. */
const HTTP_EVERY = 4;
const RETRY = { attempts: 400, firstDelayMs: 100, maxDelayMs: 1_000, retryable: () => true };

export interface Destination {
  tenant: string;
  log: Log;
  ingestionUrl(): Promise<string>;
}

/**
 * A tenant's producer. It sends for as long as the faults last, so the seed fixes the stream and the run its length.
 * A send that fails is repeated under the same idempotency key, as a careful producer would.
 */
export class KnownStream {
  /** The records that the batch answer is made from. */
  readonly sent: Record<PipelineName, string[]> = { cpu: [], taxi: [] };
  /** How far the replay has come. */
  timeMs: number;

  private readonly events: Record<PipelineName, Iterator<GeneratedEvent, void>>;
  private readonly random: () => number;
  private sends = 0;

  constructor(
    seed: number,
    private readonly destination: Destination,
  ) {
    const fromMs = (this.timeMs = Date.UTC(2024, 0, 8) + (seed % 1000) * 60 * MINUTE_MS);
    // Both rates keep a window under 1,000 values, where percentiles are exact.
    const [devices, trips] = [
      deviceSource({ seed, devices: 12, ratePerSecond: 3 }),
      tripSource({ seed, ratePerSecond: 0.4 }),
    ];
    this.events = {
      cpu: traffic(devices, { fromMs, window: WINDOWS.cpu, shares: SHARES }),
      taxi: traffic(trips, { fromMs, window: WINDOWS.taxi, shares: SHARES }),
    };
    this.random = seededRandom(seed);
  }

  /** Resolves when the work is done and all that was sent meanwhile is acknowledged. */
  async flowingDuring<T>(work: () => Promise<T>): Promise<T> {
    const done = new AbortController();
    const [flow, result] = await Promise.allSettled([this.flow(done.signal), work().finally(() => done.abort())]);
    if (flow.status === 'rejected') throw flow.reason;
    if (result.status === 'rejected') throw result.reason;
    return result.value;
  }

  /** Sends events that the generator did not make. */
  async add(pipeline: PipelineName, events: { key: string | null; json: string }[]): Promise<void> {
    this.sent[pipeline].push(...events.map(({ json }) => json));
    await this.append(
      pipeline,
      events.map(({ key, json }) => ({ key, value: json })),
    );
  }

  /** Each pipeline's next good event is in the batch answer once, but is sent twice or not at all. */
  async sabotage(kind: Sabotage): Promise<void> {
    for (const pipeline of PIPELINES) {
      let event = this.next(pipeline);
      while (event.fault !== null) event = this.next(pipeline);
      this.sent[pipeline].push(event.json);
      const record = { key: event.key, value: event.json };
      if (kind === 'double') await this.append(pipeline, [record, record]);
    }
  }

  private async flow(done: AbortSignal): Promise<void> {
    // Posts wait for one another, not for the appends: those go on while ingestion is down.
    let posted = Promise.resolve();
    for (let step = 1; !done.aborted; step++) {
      this.timeMs += STEP.eventMs;
      const sends = PIPELINES.map(async (pipeline) => {
        const events = [this.next(pipeline)];
        while (events[events.length - 1].atMs < this.timeMs) events.push(this.next(pipeline));
        this.sent[pipeline].push(...events.map(({ json }) => json));
        if (step % HTTP_EVERY !== 0)
          return this.append(
            pipeline,
            events.map((event) => this.placed(event)),
          );
        posted = posted.then(() => this.post(pipeline, events));
        posted.catch(() => undefined);
      });
      await Promise.all([...sends, sleep(STEP.wallMs)]);
    }
    await posted;
  }

  private next(pipeline: PipelineName): GeneratedEvent {
    const { value } = this.events[pipeline].next();
    if (!value) throw new Error(`The ${pipeline} stream has ended`);
    return value;
  }

  private placed({ key, json }: GeneratedEvent): LogRecord {
    if (key !== null && this.random() >= UNKEYED_SHARE) return { key, value: json };
    return { key: null, value: json, partition: Math.floor(this.random() * PARTITIONS) };
  }

  private append(pipeline: PipelineName, records: LogRecord[]): Promise<void> {
    const { log, tenant } = this.destination;
    const options = { idempotencyKey: `append-${this.sends++}` };
    return retry(() => log.append(`${tenant}.${pipeline}`, records, options), RETRY);
  }

  private post(pipeline: PipelineName, events: GeneratedEvent[]): Promise<void> {
    const headers = { 'content-type': 'application/x-ndjson', 'idempotency-key': `post-${this.sends++}` };
    const body = events.map(({ json }) => `${json}\n`).join('');
    return retry(async () => {
      const url = `${await this.destination.ingestionUrl()}/v1/pipelines/${pipeline}/events`;
      const response = await fetch(url, { method: 'POST', headers, body, signal: AbortSignal.timeout(5_000) });
      const answer = await response.text();
      if (response.status !== 202) throw new Error(`A post to ${pipeline} was answered with ${answer}`);
    }, RETRY);
  }
}
