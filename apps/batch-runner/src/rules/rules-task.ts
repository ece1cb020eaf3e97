import { readActivity } from '@tideline/engine/activity';
import type { Assignment, RecordCursor, Task, Tick } from '@tideline/messaging';
import type { Pipeline } from '@tideline/pipelines';
import type { Rule, RuleStatusStore } from '@tideline/workflows';
import { readResult } from '../tasks/read-result';
import { beginStep, carryOn } from '../tasks/step';
import { removeOtherRules, type RuleContext } from './firing-alerts';
import { RuleMemory } from './rule-memory';
import { SilenceWatch } from './silence-watch';
import { RuleStatusWriter } from './status-writer';
import { type StoredWindows, StretchEnds } from './stretch-ends';

export interface RulesTaskOptions extends Pick<Assignment, 'partition' | 'outbox'> {
  pipeline: Pipeline;
  /** The pipeline's rules on results and on silence, each with the time at which it was declared. */
  startTimesMs: ReadonlyMap<Rule, number>;
  context: RuleContext;
  windows: StoredWindows;
  statuses: Pick<RuleStatusStore, 'put'>;
}

type Started<Watch> = { watch: Watch; startMs: number }[];

/** Judges one partition of a pipeline's results and activity. An alert or its end commits with the memory of it. */
export class RulesTask implements Task {
  private readonly removal: Iterator<void>;
  private readonly ends: StretchEnds;
  private readonly statuses: RuleStatusWriter;

  private constructor(
    private readonly options: RulesTaskOptions,
    private readonly onResults: Started<RuleMemory>,
    private readonly onSilence: Started<SilenceWatch>,
  ) {
    const { context, windows, statuses, partition } = options;
    const memories = onResults.map(({ watch }) => watch);
    const watches = [...memories, ...onSilence.map(({ watch }) => watch)];
    this.removal = removeOtherRules(context, watches);
    this.ends = new StretchEnds(memories, windows, context);
    this.statuses = new RuleStatusWriter(watches, statuses, partition, context);
  }

  static async open(options: RulesTaskOptions): Promise<RulesTask> {
    const { startTimesMs, context } = options;
    const [onResults, onSilence]: [Started<RuleMemory>, Started<SilenceWatch>] = [[], []];
    for (const [rule, startMs] of startTimesMs) {
      if (rule.settings.watch === 'results') onResults.push({ watch: await RuleMemory.open(rule, context), startMs });
      else onSilence.push({ watch: await SilenceWatch.open(rule, context, startMs), startMs });
    }
    return new RulesTask(options, onResults, onSilence);
  }

  process(topic: string, records: RecordCursor): void {
    const mustStop = beginStep(this.options.outbox);
    const isActivity = topic === this.options.pipeline.topics.activity;
    while (!this.work(mustStop) && records.next()) {
      if (isActivity) this.takeActivity(records);
      else if (this.onResults.length > 0) this.takeResult(records);
      if (mustStop()) return;
    }
  }

  tick({ nowMs, caughtUp }: Tick): boolean {
    const hasMore = this.work(beginStep(this.options.outbox));
    this.ends.tick(nowMs, caughtUp(this.options.pipeline.topics.results));
    for (const { watch } of [...this.onResults, ...this.onSilence]) watch.save(nowMs);
    this.statuses.tick(nowMs);
    return hasMore;
  }

  /** Does what must be done before the next record, and returns whether some of it is left. */
  private work(mustStop: () => boolean): boolean {
    return carryOn(this.removal, mustStop) || this.onSilence.some(({ watch }) => watch.work(mustStop));
  }

  private takeResult(records: RecordCursor): void {
    const result = readResult(records, this.options.pipeline.name)?.value;
    if (!result) return;
    for (const { watch, startMs } of this.onResults) {
      const isJudged = result.status !== 'partial' || watch.firing.rule.settings.includePartial;
      if (isJudged && records.appendTimeMs >= startMs) watch.observe(result);
    }
  }

  private takeActivity(records: RecordCursor): void {
    const activity = readActivity(records);
    for (const { watch, startMs } of this.onSilence) if (records.appendTimeMs >= startMs) watch.take(activity);
  }
}
