import { type BatchObservableCallback, type Counter, type Meter, metrics, type Observable } from '@opentelemetry/api';
import { COUNTER_NAMES, type Counters, type TaskProgress } from '@tideline/results';

/** Prometheus adds `_total` to each name. */
const COUNTERS: Record<keyof Counters, [name: string, description: string, scale?: number]> = {
  received: ['events_received', 'Records read from the events topic'],
  counted: ['events_counted', 'Events counted in their windows'],
  filtered: ['events_filtered', 'Events that `where` dropped'],
  duplicates: ['events_duplicate', 'Events that `dedupe` dropped'],
  deserializationErrors: ['deserialization_errors', 'Records rejected because they could not be read'],
  processingErrors: ['processing_errors', 'Events rejected because they could not be used'],
  late: ['events_late', 'Events that revised a complete window'],
  tooLate: ['events_too_late', 'Events that the reconciler folds into a window'],
  routed: ['events_routed', "Events sent on to their key's partition"],
  inputBytes: ['input_bytes', 'Bytes of the records read'],
  outputEvents: ['results', 'Results published'],
  corrected: ['results_corrected', 'Results published by the reconciler'],
  earlyHandOvers: ['early_hand_overs', 'Times that open state met maxState or its share of memory'],
  missedOffsets: ['missed_offsets', 'Offsets that retention removed before they were read'],
  processingMs: ['processing_seconds', 'Time from arrival to commit, summed over the received events', 1 / 1000],
};

const GAUGES: [name: string, description: string, read: (progress: TaskProgress) => number | null][] = [
  ['watermark_seconds', 'The watermark, in seconds since the epoch', (p) => p.watermarkMs && p.watermarkMs / 1000],
  [
    'watermark_lag_seconds',
    'How far the watermark is behind the clock',
    (p) => p.watermarkMs && (Date.now() - p.watermarkMs) / 1000,
  ],
  ['open_state_bytes', 'The estimated memory of the open windows', (p) => p.stateBytes],
  ['open_series', 'Keys with an open window', (p) => p.openSeries],
  ['partition_idle', '1 when the partition has had no lag and no events for five seconds', (p) => Number(p.idle)],
];

/** Exports a task's figures as OpenTelemetry instruments. Its counters count only what this process did. */
export class TaskMetrics {
  private readonly meter: Meter = metrics.getMeter('tideline');
  private readonly counters: Counter[];
  private readonly gauges: Observable[];
  private readonly observe: BatchObservableCallback;
  private exported: Counters;
  private progress: TaskProgress | undefined;

  constructor(
    private readonly pipeline: string,
    partition: number,
    restored: Counters,
  ) {
    this.exported = { ...restored };
    this.counters = COUNTER_NAMES.map((counter) => {
      const [name, description] = COUNTERS[counter];
      return this.meter.createCounter(`tideline_${name}`, { description });
    });
    this.gauges = GAUGES.map(([name, description]) => {
      return this.meter.createObservableGauge(`tideline_${name}`, { description });
    });
    this.observe = (result) => {
      for (const [i, [, , read]] of GAUGES.entries()) {
        const value = this.progress ? read(this.progress) : null;
        if (value !== null) result.observe(this.gauges[i], value, { pipeline, partition });
      }
    };
    this.meter.addBatchObservableCallback(this.observe, this.gauges);
  }

  update(counters: Counters, progress: TaskProgress | undefined): void {
    for (const [i, name] of COUNTER_NAMES.entries()) {
      const gained = (counters[name] - this.exported[name]) * (COUNTERS[name][2] ?? 1);
      this.counters[i].add(gained, { pipeline: this.pipeline });
    }
    this.exported = { ...counters };
    this.progress = progress;
  }

  close(): void {
    this.meter.removeBatchObservableCallback(this.observe, this.gauges);
  }
}
