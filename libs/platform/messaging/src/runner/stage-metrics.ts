import { metrics, type Attributes, type BatchObservableCallback } from '@opentelemetry/api';
import { atMost } from '../waiting';

const SECONDS_BUCKETS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60];
/** A scrape does not wait longer for a log that is down. */
const OBSERVE_WITHIN_MS = 1_500;

export interface StageGauges {
  /** Returns the lag of the partitions that this process owns. */
  lag(): Promise<{ topic: string; partition: number; lag: number }[]>;
  stateBytes(): { partition: number; bytes: number }[];
}

export class StageMetrics {
  private readonly meter = metrics.getMeter('tideline');
  private readonly commitSeconds = this.meter.createHistogram('tideline_commit_duration_seconds', {
    description: 'Time to commit output, state and offsets',
    advice: { explicitBucketBoundaries: SECONDS_BUCKETS },
  });
  private readonly restoreSeconds = this.meter.createHistogram('tideline_restore_duration_seconds', {
    description: 'Time to fence a partition, read its state and open its task',
    advice: { explicitBucketBoundaries: SECONDS_BUCKETS },
  });
  private readonly counters = {
    commitFailures: this.meter.createCounter('tideline_commit_failures_total', { description: 'Commits that failed' }),
    taskFailures: this.meter.createCounter('tideline_task_failures_total', {
      description: 'Tasks dropped after an error, and opened again from their last commit',
    }),
    busySeconds: this.meter.createCounter('tideline_task_busy_seconds_total', {
      description: 'Time that tasks ran before they returned or first waited',
    }),
    backpressureSeconds: this.meter.createCounter('tideline_task_backpressure_seconds_total', {
      description: 'Time that tasks waited for the store or for a commit',
    }),
    gapOffsets: this.meter.createCounter('tideline_retention_gap_offsets_total', {
      description: 'Offsets that retention removed before they were read',
    }),
  };
  private readonly labels: Attributes;

  constructor(group: string) {
    this.labels = { group };
    // An alert on an increase needs the series to exist before the first failure.
    for (const counter of Object.values(this.counters)) counter.add(0, this.labels);
  }

  count(name: keyof StageMetrics['counters'], amount = 1): void {
    this.counters[name].add(amount, this.labels);
  }

  committed(durationMs: number): void {
    this.commitSeconds.record(durationMs / 1000, this.labels);
    this.count('backpressureSeconds', durationMs / 1000);
  }

  restored(durationMs: number): void {
    this.restoreSeconds.record(durationMs / 1000, this.labels);
  }

  /** Reads the gauges at each scrape, until the signal is aborted. */
  observe(gauges: StageGauges, signal: AbortSignal): void {
    const lag = this.meter.createObservableGauge('tideline_consumer_lag', {
      description: 'Offsets that the group has yet to commit',
    });
    const stateBytes = this.meter.createObservableGauge('tideline_state_bytes', {
      description: 'Size of the live values in a partition of a state topic',
    });
    const callback: BatchObservableCallback = async (result) => {
      for (const { bytes, partition } of gauges.stateBytes()) {
        result.observe(stateBytes, bytes, { ...this.labels, partition });
      }
      const observed = gauges.lag().then((lags) => {
        for (const { lag: value, ...place } of lags) result.observe(lag, value, { ...this.labels, ...place });
      });
      await atMost(OBSERVE_WITHIN_MS, observed);
    };
    this.meter.addBatchObservableCallback(callback, [lag, stateBytes]);
    signal.addEventListener('abort', () => this.meter.removeBatchObservableCallback(callback, [lag, stateBytes]));
  }
}
