import { randomUUID } from 'node:crypto';
import { type Assignment, partitionOf, type RecordCursor, type Task, type Tick } from '@tideline/messaging';
import type { Platform } from '@tideline/service';
import type { Forwarding } from '../plan';
import { Lane } from '../tasks/lane';
import { StateMap } from '../tasks/state-map';
import { beginStep } from '../tasks/step';
import { answerRecords, type Batch, type ForwardingOutcome, requestBody } from './batch';
import { ItemReader } from './item-reader';
import { UsageMeter } from './meter';
import { ServiceCaller } from './service-caller';

/** A batch ends with the item that takes it past this. */
const MAX_BATCH_BYTES = 250_000;
/** With this many batches unanswered, the task stops reading its input. */
const MAX_OPEN_BATCHES = 32;
const WAIT_FOR_ROOM_MS = 500;

/**
 * Forwards one partition, in a group of its own that nothing else waits for. A batch is committed before it is sent,
 * and is deleted in the commit that publishes its answers. So a crash may repeat a call, with the same id and items,
 * and never repeats or loses an answer.
 */
export class ForwardingTask implements Task {
  private readonly batches: StateMap<Batch>;
  private readonly reader: ItemReader;
  private readonly meter: UsageMeter;
  private readonly caller: ServiceCaller;
  private readonly lane: Lane;
  private readonly heading: object;
  private filling: (Batch & { bytes: number }) | null = null;
  private uncommitted: Batch[] = [];
  private unsent: Batch[];
  private readonly answered: { batch: Batch; outcome: ForwardingOutcome }[] = [];

  constructor(
    private readonly assignment: Assignment,
    private readonly platform: Platform,
    private readonly forwarding: Forwarding,
    private readonly layout: { startMs: number; answerPartitions: number },
  ) {
    const { pipeline, service, input, settings } = forwarding;
    this.batches = new StateMap('batch/', assignment);
    this.unsent = [...this.batches.entries.values()];
    this.reader = new ItemReader(forwarding, assignment, layout.startMs);
    this.meter = new UsageMeter(forwarding, assignment, platform.tables, platform.logger);
    this.caller = new ServiceCaller(forwarding, platform.env, {
      onCall: (after) => this.meter.add({ calls: 1, retries: after === undefined ? 0 : 1 }, after),
    });
    this.lane = new Lane(settings.concurrency, assignment.signal);
    this.heading = { tenant: pipeline.tenant, pipeline: pipeline.name, service, input };
  }

  async process(_topic: string, records: RecordCursor): Promise<void> {
    if (this.isFull)
      return this.answered.length + this.unsent.length > 0 ? undefined : this.lane.nextEnd(WAIT_FOR_ROOM_MS);
    const mustStop = beginStep(this.assignment.outbox);
    while (!this.isFull && !mustStop() && records.next()) {
      const item = this.reader.read(records);
      if (!item) continue;
      const batch = (this.filling ??= { id: randomUUID(), arrivedAtMs: records.appendTimeMs, items: [], bytes: 0 });
      batch.bytes += records.valueEnd - records.valueStart;
      if (batch.items.push(item) >= this.forwarding.settings.batchSize || batch.bytes >= MAX_BATCH_BYTES) this.seal();
    }
  }

  /** Returns true to have new batches committed at once. The next tick then sends them. */
  tick({ nowMs }: Tick): boolean {
    for (const batch of this.unsent) this.send(batch);
    const mustStop = beginStep(this.assignment.outbox);
    for (let next; (next = this.answered.shift());) {
      this.publish(next.batch, next.outcome);
      if (mustStop()) break;
    }
    this.seal();
    [this.unsent, this.uncommitted] = [this.uncommitted, []];
    this.batches.save(nowMs);
    this.reader.save(nowMs);
    this.meter.save(nowMs);
    return this.unsent.length + this.answered.length > 0;
  }

  close(): void {
    this.caller.close();
  }

  private get isFull(): boolean {
    return this.batches.entries.size >= MAX_OPEN_BATCHES;
  }

  private seal(): void {
    if (!this.filling) return;
    this.batches.set(this.filling.id, this.filling);
    this.uncommitted.push(this.filling);
    this.filling = null;
  }

  private send(batch: Batch): void {
    this.lane.add(async () => {
      const outcome = await this.caller.call(batch, requestBody(this.heading, batch), this.assignment.signal);
      this.answered.push({ batch, outcome });
    });
  }

  private publish(batch: Batch, outcome: ForwardingOutcome): void {
    const { outbox, partition } = this.assignment;
    const { answerPartitions } = this.layout;
    for (const { key, json } of answerRecords(this.heading, batch, outcome)) {
      const target = key === null ? partition % answerPartitions : partitionOf(key, answerPartitions);
      outbox.to(this.forwarding.topics.answers, target).add(key, json);
    }
    this.batches.delete(batch.id);
    const items = batch.items.length;
    if ('answer' in outcome)
      return this.meter.add({ items, sentBytes: outcome.sentBytes, receivedBytes: outcome.receivedBytes });
    this.meter.add({ failedItems: items }, outcome.error);
    this.platform.logger.warn({ ...this.heading, batch: batch.id, items }, `a batch was given up on: ${outcome.error}`);
  }
}
