import type { RecordCursor, Task, Tick } from '@tideline/messaging';
import { IDLE_AFTER_MS, newEvent, type OpenWindows, TaskWatermark, type WindowEvent } from '@tideline/windowing';
import { ActivityReporter } from '../activity/activity-reporter';
import { CHECKPOINT_KEY, encodeCheckpoint, readCheckpoint, requireSamePartitions } from '../checkpoint';
import type { HandOverWriter } from '../hand-over';
import { ownerOf } from '../result-sink';
import { AGGREGATE } from '../stages';
import { StatusReporter } from '../status-reporter';
import type { TaskContext } from '../task-context';
import { EventReader } from './event-reader';
import { refreshIsDue } from './refresh-policy';
import { readRouted, Router } from './router';
import { SeenBatches } from './seen-batches';
import { type AggregationCheckpoint, restoreWindows, timeOrNull } from './task-windows';

const WARNING_INTERVAL_MS = 60_000;
/** The task checks whether a commit is due once in this many records. */
const RECORDS_PER_LOOK = 64;

/** One partition of a pipeline: reads its events, routes those of other partitions' keys, and windows its own. */
export class AggregationTask implements Task {
  private readonly checkpoint: AggregationCheckpoint;
  private readonly reader: EventReader;
  private readonly router: Router;
  private readonly windows: OpenWindows;
  private readonly handOver: HandOverWriter;
  private readonly time: TaskWatermark;
  private readonly seenBatches: SeenBatches;
  private readonly status: StatusReporter;
  private readonly activity: ActivityReporter | null;
  private saved = '';
  private eventAtMs: number;
  /** It starts at zero, so that a task shows its open windows as soon as it has caught up. */
  private refreshedAtMs = 0;
  private earlyHandOvers: number;
  private warnedAtMs = 0;

  constructor(private readonly context: TaskContext) {
    const { pipeline, restored, partition, counts } = context;
    const nowMs = (this.eventAtMs = context.now());
    const checkpoint = (this.checkpoint = readCheckpoint<AggregationCheckpoint>(pipeline, restored, counts.tasks));
    requireSamePartitions(pipeline, checkpoint, counts.tasks);
    ({ windows: this.windows, handOver: this.handOver } = restoreWindows(context, checkpoint));
    this.seenBatches = new SeenBatches(context.state, nowMs);
    for (const [key, value] of restored) if (SeenBatches.owns(key)) this.seenBatches.restore(value);
    this.reader = new EventReader(context, checkpoint);
    this.router = new Router(context);
    const { windowing: spec, keyed } = pipeline;
    this.time = new TaskWatermark(
      { spec, keyed, partition, partitions: counts.tasks, restless: pipeline.activityGapMs !== undefined },
      nowMs,
      checkpoint,
    );
    checkpoint.firstPartitions ??= counts.tasks;
    this.activity = ActivityReporter.of(context);
    this.status = new StatusReporter(context, AGGREGATE, checkpoint);
    this.earlyHandOvers = checkpoint.counters.earlyHandOvers;
  }

  process(topic: string, records: RecordCursor): void {
    this.windows.beginStep();
    if (topic === this.context.pipeline.topics.events) this.processEvents(records, this.context.now());
    else this.processRouted(records, this.context.now());
  }

  tick(tick: Tick): boolean {
    const { nowMs } = tick;
    const { topics, settings } = this.context.pipeline;
    const { windows } = this;
    const [source, routed] = [tick.caughtUp(topics.events), tick.caughtUp(topics.routed)];
    const caughtUp = source && routed;
    this.time.tick(nowMs, { source, routed });
    this.raiseWatermark();
    windows.work();
    const results = windows.size.unshownSeries * windows.grid.windowsPerEvent;
    const [sinceRefreshMs, sinceEventMs] = [nowMs - this.refreshedAtMs, nowMs - this.eventAtMs];
    const { slidesToEnd } = windows;
    const facts = { refreshMs: settings.refresh, results, caughtUp, sinceRefreshMs, sinceEventMs, slidesToEnd };
    if (!windows.busy && refreshIsDue(facts)) {
      windows.showOpenWindows();
      this.refreshedAtMs = nowMs;
    }
    this.save(nowMs, caughtUp && sinceEventMs >= IDLE_AFTER_MS);
    return windows.busy;
  }

  gap(_topic: string, fromOffset: number, toOffset: number): void {
    this.checkpoint.counters.missedOffsets += toOffset - fromOffset;
  }

  close(): void {
    this.status.close();
  }

  /** The hot path: it makes no object, promise or string for an event. */
  private processEvents(records: RecordCursor, nowMs: number): void {
    const { reader } = this;
    const { source } = this.time;
    for (let done = 0; (done % RECORDS_PER_LOOK !== 0 || !this.mustCommit) && records.next(); done++) {
      if (done === 0) this.time.noteRecords(nowMs);
      if (records.batchId !== null && !this.seenBatches.admit(records.batchId, nowMs)) {
        records.skipRun();
        continue;
      }
      const event = reader.read(records, nowMs);
      if (event !== null) {
        this.activity?.note(event);
        this.dispatch(event, nowMs);
      }
      const { timeMs } = reader;
      if (!Number.isNaN(timeMs) && source.observe(timeMs, records.appendTimeMs)) this.raiseWatermark();
    }
  }

  private processRouted(records: RecordCursor, nowMs: number): void {
    const event = newEvent(this.context.pipeline.windowing);
    while (!this.mustCommit && records.next()) {
      const routed = readRouted(records.bytes.subarray(records.valueStart, records.valueEnd));
      if (routed.kind === 'report') {
        this.time.hear(routed.source, routed.report, nowMs);
        this.raiseWatermark();
        continue;
      }
      this.time.noteRouted('in', nowMs);
      for (let row = 0; row < routed.rows.length; row++) {
        routed.rows.read(row, event);
        // Its owner is checked again, since the partitions may have grown while it was on its way.
        this.dispatch(event, nowMs);
      }
    }
  }

  private get mustCommit(): boolean {
    return this.windows.busy || this.context.outbox.full;
  }

  private dispatch(event: WindowEvent, nowMs: number): void {
    // A key with open windows here is known to belong here, which spares hashing it.
    if (this.windows.addIfOpen(event)) {
      this.eventAtMs = nowMs;
      return;
    }
    const owner = ownerOf(event.key, this.context.counts.tasks);
    if (owner !== this.context.partition) {
      this.checkpoint.counters.routed++;
      this.time.noteRouted('out', nowMs);
      this.router.send(owner, event);
    } else if (this.windows.add(event)) {
      this.eventAtMs = nowMs;
    }
  }

  private raiseWatermark(): void {
    this.windows.raiseWatermark(this.time.watermarkMs);
  }

  /** Puts everything that this commit must hold in the outbox and the state. */
  private save(nowMs: number, idle: boolean): void {
    const { checkpoint, windows } = this;
    const report = this.time.report(nowMs, (fromMs, toMs) => windows.wouldMove(fromMs, toMs));
    if (report === null) this.router.flush();
    else this.router.broadcast(report);
    checkpoint.frontiers = windows.save();
    Object.assign(checkpoint, this.time.save());
    this.handOver.flush();
    this.seenBatches.save(nowMs);
    this.reader.settle(nowMs);
    this.warnOfEarlyHandOver(nowMs);
    const { bytes: stateBytes, series: openSeries, unshownSeries } = windows.size;
    const watermarkMs = timeOrNull(checkpoint.frontiers.watermarkMs);
    this.activity?.flush(watermarkMs);
    const completeMs = timeOrNull(checkpoint.frontiers.completeMs);
    const { liveFromMs, latestEventMs } = this.time.source;
    const times = { watermarkMs, completeMs, liveFromMs, latestEventMs: timeOrNull(latestEventMs) };
    const { firstPartitions } = checkpoint;
    this.status.report(nowMs, { ...times, firstPartitions, idle, stateBytes, openSeries, unshownSeries });
    const record = encodeCheckpoint(checkpoint);
    if (record.toString() !== this.saved) this.context.state.put(CHECKPOINT_KEY, record);
    this.saved = record.toString();
  }

  private warnOfEarlyHandOver(nowMs: number): void {
    const { logger, pipeline } = this.context;
    if (
      this.checkpoint.counters.earlyHandOvers === this.earlyHandOvers ||
      nowMs - this.warnedAtMs < WARNING_INTERVAL_MS
    )
      return;
    this.warnedAtMs = nowMs;
    this.earlyHandOvers = this.checkpoint.counters.earlyHandOvers;
    logger.warn(
      `open windows met pipelines.${pipeline.name}.maxState or their share of the process's memory, so the oldest went ` +
        'to the reconciler early. Results stay right but cost more: look for a flood of keys or scattered times, or ' +
        'raise maxState, the memory limit or the number of replicas',
    );
  }
}
