import { trace } from '@opentelemetry/api';
import { InputError, shareThread, UnavailableError } from '@tideline/commons';
import { requirePartitionCount, type Backend, type PartitionWrite } from '../backend';
import { RecordBatchWriter } from '../batches/batch-writer';
import { HEADER_BYTES, TRACE_HEADER } from '../batches/format';
import { joinBatches, type AppendPart } from '../batches/join-batches';
import { partitionOf } from '../batches/partitioner';
import { giveBack } from '../batches/slabs';
import type { AppendOptions, LogRecord } from '../log';
import { traceparentOf } from '../tracing';
import { checkRecord, KEYLESS_RUN, placeOf, SMALL_BYTES, writeRecord } from './placement';
import { identifiedRuns } from './run-ids';

/** What may wait for a topic, beside the flight under way. Beyond it `append` refuses. */
const MAX_WAITING_BYTES = 64 * 2 ** 20;
/** Long enough for Kafka to replace a leader that was killed. */
const DEADLINE_MS = 20_000;
const PARTITION_COUNT_MAX_AGE_MS = 5_000;
/** A large append gives other work a chance to run after this many records. */
const RECORDS_PER_STEP = 8192;

interface Lane {
  writer: RecordBatchWriter;
  runs: AppendPart[];
}

/** Encoded records by partition, and their size. */
interface Cargo {
  lanes: Map<number, Lane>;
  tally: { bytes: number };
}

/** The appends that came while the flight before was under way. They are written together. */
interface Flight extends Cargo {
  landed: Promise<void>;
}

/** Appends to one topic, in the order of the calls. */
export class Appender {
  private boarding: Flight | null = null;
  private last: Promise<unknown> = Promise.resolve();
  /** The append that was called last. The next is encoded after it, which keeps their order. */
  private lastInLine: Promise<unknown> = Promise.resolve();
  private counting: Promise<number> | null = null;
  private keylessRuns = Math.floor(Math.random() * 1024);

  constructor(
    private readonly backend: Backend,
    private readonly topic: string,
  ) {}

  append(records: readonly LogRecord[], options: AppendOptions = {}): Promise<void> {
    const traceparent = traceparentOf(trace.getActiveSpan());
    const counting = this.partitionCount();
    counting.catch(ignore);
    const boarded = this.lastInLine.then(async () => this.board(records, options, await counting, traceparent));
    this.lastInLine = boarded.then(ignore, ignore);
    return boarded.then(landingOf);
  }

  /** Adds the records to the next flight, and returns that. It does not wait for it, which would keep them in memory. */
  private async board(
    records: readonly LogRecord[],
    { idempotencyKey, partitions: wanted = Infinity }: AppendOptions,
    count: number,
    traceparent: string | null,
  ): Promise<Flight | null> {
    const partitions = Math.min(count, wanted);
    let largestBytes = 0;
    for (const record of records) largestBytes = Math.max(largestBytes, checkRecord(record, this.topic, count));
    if (records.length === 0) return null;
    if (largestBytes > SMALL_BYTES) await this.requireFits(HEADER_BYTES + largestBytes, 'A record');
    // A repeated append must make the same runs, so its key decides where keyless records start.
    const firstRun = idempotencyKey === undefined ? this.keylessRuns : partitionOf(idempotencyKey, partitions);
    this.keylessRuns += Math.ceil(records.length / KEYLESS_RUN);
    // An even share of records like the first, with room to spare, saves a new lane from growing step by step.
    const expectedBytes = Math.ceil((roughSizeOf(records[0]) * records.length * 1.25) / partitions);
    const write = (cargo: Cargo, from: number): void => {
      for (let index = from; index < Math.min(records.length, from + RECORDS_PER_STEP); index++) {
        const partition = placeOf(records[index], index, firstRun, partitions);
        writeRecord(laneOf(cargo, partition, expectedBytes).writer, records[index]);
      }
    };
    if (idempotencyKey === undefined && traceparent === null && records.length <= RECORDS_PER_STEP) {
      const flight = this.flightWithRoom();
      write(flight, 0);
      return flight;
    }
    // The others are encoded apart: a header speaks for its whole run, and a flight may leave between two steps.
    const own: Cargo = { lanes: new Map(), tally: { bytes: 0 } };
    for (let from = 0; from < records.length; from += RECORDS_PER_STEP) {
      if (from > 0) await shareThread();
      write(own, from);
    }
    const runs = await this.runsOf(own, idempotencyKey);
    const flight = this.flightWithRoom();
    flight.tally.bytes += own.tally.bytes;
    for (const [partition, parts] of runs) {
      if (traceparent !== null)
        for (const part of parts) part.headers = { ...part.headers, [TRACE_HEADER]: traceparent };
      finishedRuns(laneOf(flight, partition)).push(...parts);
    }
    return flight;
  }

  private async runsOf({ lanes }: Cargo, idempotencyKey: string | undefined): Promise<Map<number, AppendPart[]>> {
    if (idempotencyKey === undefined)
      return new Map([...lanes].map(([partition, lane]) => [partition, finishedRuns(lane)]));
    const batches = new Map([...lanes].map(([partition, { writer }]) => [partition, writer.take()]));
    const runs = await identifiedRuns(idempotencyKey, batches);
    const largestBytes = [...runs.values()].flat().reduce((bytes, { batch }) => Math.max(bytes, batch.length), 0);
    if (largestBytes > SMALL_BYTES) await this.requireFits(largestBytes, 'A part of a request with an idempotency key');
    return runs;
  }

  private async requireFits(bytes: number, what: string): Promise<void> {
    const limit = await this.backend.batchLimit(this.topic);
    if (bytes <= limit) return;
    throw new InputError(
      `${what} takes ${bytes} bytes, which is more than the topic ${this.topic} accepts. Send less at once, or raise ` +
        "the topic's max.message.bytes",
    );
  }

  private flightWithRoom(): Flight {
    const flight = (this.boarding ??= this.nextFlight());
    if (flight.tally.bytes <= MAX_WAITING_BYTES) return flight;
    throw new UnavailableError(`More than ${MAX_WAITING_BYTES} bytes are waiting to be written to ${this.topic}`);
  }

  /** Callers share one lookup, so that in an outage they fail together and not one after another. */
  private partitionCount(): Promise<number> {
    return (this.counting ??= requirePartitionCount(this.backend, this.topic, PARTITION_COUNT_MAX_AGE_MS).finally(
      () => {
        this.counting = null;
      },
    ));
  }

  private nextFlight(): Flight {
    const { backend, topic } = this;
    const deadlineMs = Date.now() + DEADLINE_MS;
    const lanes = new Map<number, Lane>();
    const landed = this.last.then(async () => {
      this.boarding = null;
      const writes: PartitionWrite[] = [];
      for (const [partition, lane] of lanes) {
        const batches: Buffer[] = [];
        for (const batch of joinBatches(finishedRuns(lane))) if (batches.push(batch) > 1) await shareThread();
        writes.push({ topic, partition, batches });
      }
      await backend.append(topic, writes, deadlineMs);
      for (const write of writes) write.batches.forEach(giveBack);
    });
    this.last = landed.catch(() => undefined);
    return { lanes, tally: { bytes: 0 }, landed };
  }
}

// These two are no closures, so that a promise which waits with them holds no records.
const ignore = (): void => undefined;
const landingOf = (flight: Flight | null): Promise<void> | undefined => flight?.landed;

function laneOf({ lanes, tally }: Cargo, partition: number, expectedBytes = 0): Lane {
  let lane = lanes.get(partition);
  if (!lane) lanes.set(partition, (lane = { writer: new RecordBatchWriter(tally, expectedBytes), runs: [] }));
  return lane;
}

/** Ends the run of records without headers that the lane's writer holds. */
function finishedRuns({ runs, writer }: Lane): AppendPart[] {
  for (const batch of writer.take()) runs.push({ batch });
  return runs;
}

function roughSizeOf({ key, value, start = 0, end = value.length }: LogRecord): number {
  return (key?.length ?? 0) + end - start + 10;
}
