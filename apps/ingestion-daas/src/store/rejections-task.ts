import type { RecordCursor, Task } from '@tideline/messaging';
import type { ErrorRecord } from '@tideline/pipelines';
import { parseRecord, type RejectionPlace, RejectionStore } from '@tideline/results';
import type { Tables } from '@tideline/storage';
import { WaitingRoom } from './waiting-room';

/** Of a flood, only the newest of each commit are stored, so that it cannot crowd out the results. */
const MAX_STORED = 5000;
const MAX_READ = 25_000;
const OFFSETS_PER_PARTITION = 2 ** 44;

type Waiting = RejectionPlace & { json: string };

/** Stores the recent rejections of one partition of the errors topic. */
export class RejectionsTask implements Task {
  private readonly pipelines = new Map<string, { store: RejectionStore; waiting: Waiting[] }>();
  private readonly room: WaitingRoom;

  constructor(
    tables: Tables,
    pipelines: Iterable<string>,
    private readonly partition: number,
    signal: AbortSignal,
  ) {
    this.room = new WaitingRoom(signal, MAX_READ);
    for (const name of pipelines) this.pipelines.set(name, { store: new RejectionStore(tables, name), waiting: [] });
  }

  process(_topic: string, records: RecordCursor): void {
    while (!this.room.full && records.next()) {
      this.room.add(records);
      const record = parseRecord<ErrorRecord>(records);
      const pipeline = record && this.pipelines.get(record.value.pipeline);
      if (!record || !pipeline) continue;
      const timeMs = Date.parse(record.value.time) || records.appendTimeMs;
      const sequence = this.partition * OFFSETS_PER_PARTITION + records.offset;
      pipeline.waiting.push({ timeMs, sequence, json: record.json });
    }
  }

  async tick(): Promise<boolean> {
    for (const { store, waiting } of this.pipelines.values()) await store.put(waiting.splice(0).slice(-MAX_STORED));
    this.room.clear();
    return false;
  }
}
