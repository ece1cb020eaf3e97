import type { Outbox, RecordCursor, RecordSink, StateWriter } from '@tideline/messaging';

export interface MemoryRecord {
  value: Buffer;
  appendTimeMs: number;
  batchId?: string;
}

/** Committed records by topic and partition, for simulations that choose every interleaving themselves. */
export class MemoryLog {
  private readonly partitions = new Map<string, MemoryRecord[]>();

  records(topic: string, partition: number): MemoryRecord[] {
    const id = `${topic}/${partition}`;
    const records = this.partitions.get(id) ?? [];
    this.partitions.set(id, records);
    return records;
  }

  /** The JSON values of all partitions. */
  json<T>(topic: string): T[] {
    const partitions = [...this.partitions].filter(([id]) => id.startsWith(`${topic}/`));
    return partitions.flatMap(([, records]) => records.map(({ value }) => JSON.parse(value.toString()) as T));
  }
}

/** Each record is a batch of its own. */
export class MemoryCursor implements RecordCursor {
  bytes: Buffer = Buffer.alloc(0);
  readonly keyStart = -1;
  readonly keyEnd = -1;
  readonly valueStart = 0;
  valueEnd = 0;
  appendTimeMs = 0;
  batchId: string | null = null;

  /** `offset` is that of the record before the first. */
  constructor(
    private readonly records: readonly MemoryRecord[],
    public offset: number,
    private readonly endOffset: number,
  ) {}

  next(): boolean {
    if (this.offset + 1 >= Math.min(this.endOffset, this.records.length)) return false;
    const record = this.records[++this.offset];
    this.bytes = record.value;
    this.valueEnd = record.value.length;
    this.appendTimeMs = record.appendTimeMs;
    this.batchId = record.batchId ?? null;
    return true;
  }

  skipRun(): void {
    // The batch has no further record.
  }
}

/** What a task has written since its last commit. */
export class MemoryTransaction implements Outbox, StateWriter {
  private output: { topic: string; partition: number; value: Buffer }[] = [];
  private changes: [string, Buffer | null][] = [];

  constructor(private readonly fullAt: number) {}

  get full(): boolean {
    return this.output.length >= this.fullAt;
  }

  to(topic: string, partition: number): RecordSink {
    const add = (value: string | Uint8Array | null): void =>
      void this.output.push({ topic, partition, value: Buffer.from(value ?? '') });
    return { add: (_key, value) => add(value), addRange: (_key, bytes, start, end) => add(bytes.subarray(start, end)) };
  }

  put(key: string, value: Uint8Array): void {
    this.changes.push([key, Buffer.from(value)]);
  }

  delete(key: string): void {
    this.changes.push([key, null]);
  }

  commit(log: MemoryLog, state: Map<string, Buffer>, nowMs: number): void {
    for (const { topic, partition, value } of this.output)
      log.records(topic, partition).push({ value, appendTimeMs: nowMs });
    for (const [key, value] of this.changes) {
      state.delete(key);
      if (value !== null) state.set(key, value);
    }
    this.output = [];
    this.changes = [];
  }
}
