import { shareThread } from '@tideline/commons';
import { EarlyResultStore } from '@tideline/results';
import type { Tables } from '@tideline/storage';
import { completedResult, type WindowResult } from '@tideline/windowing';
import type { Pipeline } from '@tideline/pipelines';
import type { Checkpoint } from '../checkpoint';
import { ownerOf, type ResultSink } from '../result-sink';
import type { TaskContext } from '../task-context';

const RESULTS_PER_PAGE = 1000;
/** A step's results are deleted together, which the embedded database does without a pause. */
const PAGES_PER_STEP = 4;

export interface ReconcilingCheckpoint extends Checkpoint {
  /** Early windows are being published as complete, and those up to `donePlace` have been. */
  completing?: { donePlace: string; throughPlace: string; anyDone: boolean };
}

/** Keeps the results of windows that were handed over early, and publishes them as complete when they are due. */
export class EarlyWindows {
  private readonly stored: EarlyResultStore;
  private unstored: WindowResult[] = [];

  constructor(
    private readonly context: TaskContext,
    tables: Tables,
    private readonly checkpoint: ReconcilingCheckpoint,
    private readonly results: ResultSink,
  ) {
    const { pipeline, partition, counts } = context;
    this.stored = new EarlyResultStore(tables, pipeline, { partitions: counts.tasks, partition });
  }

  /** While this holds, later records must wait, since they would correct windows that are not yet complete. */
  get isCompleting(): boolean {
    return this.checkpoint.completing !== undefined;
  }

  /** Takes a `partial` result. It is safe only after `store`. */
  async keep(json: string): Promise<void> {
    if (this.unstored.push(JSON.parse(json) as WindowResult) >= RESULTS_PER_PAGE) await this.store();
    await shareThread();
  }

  store(): Promise<void> {
    return this.stored.put(this.unstored.splice(0));
  }

  beginCompleting({ afterMs, throughMs }: { afterMs: number; throughMs: number }): void {
    const [donePlace, throughPlace] = [afterMs, throughMs].map((endMs) => EarlyResultStore.placeAfter(endMs));
    this.checkpoint.completing = { donePlace, throughPlace, anyDone: false };
  }

  /** Deletes what the last commit published, and publishes some more. A commit must follow each call. */
  async completeSome(): Promise<void> {
    const { completing } = this.checkpoint;
    if (completing === undefined) return;
    if (completing.anyDone) await this.stored.removeThrough(completing.donePlace);
    for (let pages = 0; pages === 0 || (pages < PAGES_PER_STEP && !this.context.outbox.full); pages++) {
      const page = await this.stored.read(completing.donePlace, completing.throughPlace, RESULTS_PER_PAGE);
      if (page === null && pages === 0) this.checkpoint.completing = undefined;
      if (page === null) return;
      for (const result of page.results) this.results.add(result.key, completedResult(result));
      completing.donePlace = page.lastPlace;
      completing.anyDone = true;
      await shareThread();
    }
  }
}

/** For `rescale`, gives the kept results to the tasks that own their keys afterwards. It is safe to repeat. */
export async function moveEarlyResults(tables: Tables, pipeline: Pipeline, from: number, to: number): Promise<void> {
  const storeOf = (partitions: number, partition: number): EarlyResultStore =>
    new EarlyResultStore(tables, pipeline, { partitions, partition });
  // Places start with a digit, so these two lie around all of them.
  const [first, last] = ['0', ':'];
  for (let partition = 0; partition < from; partition++) {
    const source = storeOf(from, partition);
    for (let page = await source.read(first, last, RESULTS_PER_PAGE); page !== null;) {
      const { results, lastPlace } = page;
      const owners = results.map(({ key }) => ownerOf(key, to));
      for (const owner of new Set(owners)) await storeOf(to, owner).put(results.filter((_, i) => owners[i] === owner));
      await source.removeThrough(lastPlace);
      page = await source.read(lastPlace, last, RESULTS_PER_PAGE);
    }
  }
}
