import type { Logger } from '@tideline/commons';
import type { RecordCursor, Task, Tick } from '@tideline/messaging';
import type { Pipeline } from '@tideline/pipelines';
import {
  parseRecord,
  parseStatus,
  type PublishedResult,
  RankingWriter,
  StatusStore,
  type TaskStatus,
  WindowStore,
} from '@tideline/results';
import type { Tables } from '@tideline/storage';
import type { WindowResult } from '@tideline/windowing';
import type { WaitingRoom } from './waiting-room';

/** Stores one partition of a pipeline's results, with their rankings, and of its tasks' statuses. */
export class ResultsTask implements Task {
  private readonly windows: WindowStore;
  private readonly rankings: RankingWriter;
  private readonly statuses: StatusStore;
  private results: PublishedResult[] = [];
  private readonly unstored = new Map<string, TaskStatus>();
  private readonly unsettled = new Map<string, TaskStatus>();

  constructor(
    tables: Tables,
    private readonly pipeline: Pipeline,
    private readonly partition: number,
    private readonly logger: Logger,
    private readonly room: WaitingRoom,
  ) {
    this.windows = new WindowStore(tables, pipeline);
    this.rankings = new RankingWriter(tables, pipeline, partition);
    this.statuses = new StatusStore(tables, pipeline.name);
  }

  /** Loads the statuses that an earlier owner of the partition stored and may not have settled. */
  async resume(partitions: number): Promise<this> {
    for (const status of await this.statuses.all('latest')) {
      if (status.progress && status.partition % partitions === this.partition) this.unsettled.set(status.task, status);
    }
    return this;
  }

  process(topic: string, records: RecordCursor): void {
    if (topic === this.pipeline.topics.status) {
      while (records.next()) this.addStatus(records);
    } else {
      while (!this.room.full && records.next()) this.addResult(records);
    }
  }

  async tick(tick: Tick): Promise<boolean> {
    const caughtUp = tick.caughtUp(this.pipeline.topics.results);
    if (this.results.length > 0) {
      // A window that has only expired is still stored: a longer `retention` may show it again, and it must be right.
      const deletedMs = await this.windows.horizon.deletedThroughMs();
      const results = this.results.filter(({ endMs }) => endMs > deletedMs);
      // Windows first, so that a ranking never names a window that is not there.
      await this.windows.put(results);
      await this.rankings.apply(results);
      this.results = [];
    }
    this.room.clear();
    await this.storeStatuses('latest', this.unstored);
    if (caughtUp) await this.storeStatuses('settled', this.unsettled);
    return false;
  }

  private addResult(records: RecordCursor): void {
    this.room.add(records);
    const record = parseRecord<WindowResult>(records);
    const endMs = Date.parse(String(record?.value.windowEnd));
    if (record?.value.pipeline !== this.pipeline.name || Number.isNaN(endMs) || !(record.value.revision > 0)) {
      this.logger.warn(
        { offset: records.offset },
        `skipped a record of ${this.pipeline.topics.results} that is no result`,
      );
      return;
    }
    const { key, revision, [this.pipeline.settings.rankBy]: score } = record.value;
    const { offset } = records;
    this.results.push({
      key,
      endMs,
      revision,
      score: typeof score === 'number' ? score : null,
      json: record.json,
      offset,
    });
  }

  private addStatus(records: RecordCursor): void {
    const status = parseStatus(records.bytes.toString('utf8', records.valueStart, records.valueEnd));
    this.unstored.set(status.task, status);
    if (status.progress) this.unsettled.set(status.task, status);
  }

  private async storeStatuses(kind: 'latest' | 'settled', waiting: Map<string, TaskStatus>): Promise<void> {
    await this.statuses.put(kind, [...waiting.values()]);
    waiting.clear();
  }
}
