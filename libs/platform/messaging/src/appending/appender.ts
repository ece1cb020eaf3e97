import { createHash } from 'node:crypto';
import { trace } from '@opentelemetry/api';
import { UnavailableError } from '@tideline/commons';
import { requirePartitionCount, type Backend } from '../backend';
import { RecordBatchWriter } from '../batches/batch-writer';
import { BATCH_ID_HEADER, HEADER_BYTES, TRACE_HEADER } from '../batches/format';
import { joinBatches, type AppendPart } from '../batches/join-batches';
import { partitionOf } from '../batches/partitioner';
import { giveBack } from '../batches/slabs';
import type { AppendOptions, LogRecord } from '../log';
import { traceparentOf } from '../tracing';
import { checkRecord, KEYLESS_RUN, placeOf, writeRecord } from './placement';

/** What may wait for a topic, beside the flight under way. Beyond it `append` refuses. */
const MAX_WAITING_BYTES = 64 * 2 ** 20;
/** Long enough for Kafka to replace a leader that was killed. */
const DEADLINE_MS = 20_000;
const PARTITION_COUNT_MAX_AGE_MS = 5_000;

interface Lane {
  writer: RecordBatchWriter;
  runs: AppendPart[];
}

/** The appends that came while the flight before was under way. They are written together. */
interface Flight {
  lanes: Map<number, Lane>;
  tally: { bytes: number };
  landed: Promise<void>;
}

/** Appends to one topic, in the order of the calls. */
export class Appender {
  private boarding: Flight | null = null;
  private last: Promise<unknown> = Promise.resolve();
  private counting: Promise<number> | null = null;
  private keylessRuns = Math.floor(Math.random() * 1024);

  constructor(
    private readonly backend: Backend,
    private readonly topic: string,
  ) {}

  async append(records: readonly LogRecord[], { idempotencyKey }: AppendOptions = {}): Promise<void> {
    const traceparent = traceparentOf(trace.getActiveSpan());
    const partitions = await this.partitionCount();
    for (const record of records) checkRecord(record, this.topic, partitions);
    if (records.length === 0) return;
    const flight = (this.boarding ??= this.nextFlight());
    if (flight.tally.bytes > MAX_WAITING_BYTES) {
      throw new UnavailableError(`More than ${MAX_WAITING_BYTES} bytes are waiting to be written to ${this.topic}`);
    }
    // A repeated append must make the same runs, so its key decides where keyless records start.
    const firstRun = idempotencyKey === undefined ? this.keylessRuns : partitionOf(idempotencyKey, partitions);
    this.keylessRuns += Math.ceil(records.length / KEYLESS_RUN);
    // A header speaks for its whole run, so records with one get runs of their own.
    const marked = idempotencyKey !== undefined || traceparent !== null;
    const lanes = marked ? new Map<number, Lane>() : flight.lanes;
    // An even share of records like the first, with room to spare, saves a new lane from growing step by step.
    const expectedBytes = Math.ceil((roughSizeOf(records[0]) * records.length * 1.25) / partitions);
    for (let index = 0; index < records.length; index++) {
      const partition = placeOf(records[index], index, firstRun, partitions);
      writeRecord(laneOf(lanes, partition, flight, expectedBytes).writer, records[index]);
    }
    if (marked) {
      for (const [partition, { writer }] of lanes) {
        const lane = laneOf(flight.lanes, partition, flight);
        const runs = writer.take().map((batch, index) => ({
          batch,
          headers: {
            ...(idempotencyKey !== undefined && {
              [BATCH_ID_HEADER]: batchId([idempotencyKey, partition, index], batch),
            }),
            ...(traceparent !== null && { [TRACE_HEADER]: traceparent }),
          },
        }));
        finishedRuns(lane).push(...runs);
      }
    }
    // Not awaited, which would keep the records alive for the whole flight.
    return flight.landed;
  }

  /** Callers share one lookup, so that their appends stay in order. */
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
      const writes = [...lanes].map(([partition, lane]) => ({
        topic,
        partition,
        batches: joinBatches(finishedRuns(lane)),
      }));
      await backend.append(topic, writes, deadlineMs);
      for (const write of writes) write.batches.forEach(giveBack);
    });
    this.last = landed.catch(() => undefined);
    return { lanes, tally: { bytes: 0 }, landed };
  }
}

function laneOf(lanes: Map<number, Lane>, partition: number, flight: Flight, expectedBytes = 0): Lane {
  let lane = lanes.get(partition);
  if (!lane) lanes.set(partition, (lane = { writer: new RecordBatchWriter(flight.tally, expectedBytes), runs: [] }));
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

function batchId(place: unknown[], batch: Buffer): string {
  const hash = createHash('sha256').update(JSON.stringify(place)).update(batch.subarray(HEADER_BYTES));
  return hash.digest('base64url').slice(0, 22);
}
