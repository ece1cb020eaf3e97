import { setTimeout as sleep } from 'node:timers/promises';
import type { Log } from '@tideline/messaging';
import type { Pipeline } from '@tideline/pipelines';
import { pipelineGroups } from '@tideline/results';
import type { Stats } from './status.schemas';

const PATIENCE_MS = 2000;

/** Reads the lag at each step of a pipeline. Concurrent callers share one request, and a slow log gives null. */
export class BacklogReader {
  private readonly asking = new Map<string, Promise<Stats['backlog']>>();

  constructor(private readonly log: Log) {}

  async read(pipeline: Pipeline): Promise<Stats['backlog']> {
    let answer = this.asking.get(pipeline.name);
    if (answer === undefined) {
      answer = this.ask(pipeline)
        .catch(() => null)
        .finally(() => this.asking.delete(pipeline.name));
      this.asking.set(pipeline.name, answer);
    }
    const timeout = new AbortController();
    try {
      return await Promise.race([answer, sleep(PATIENCE_MS, null, { signal: timeout.signal })]);
    } finally {
      timeout.abort();
    }
  }

  /** Reads the topics in the order in which events pass them, so work that moves on meanwhile is still seen. */
  private async ask(pipeline: Pipeline): Promise<Stats['backlog']> {
    const groups = pipelineGroups(pipeline);
    const lagOf = async (group: string, topic: string): Promise<number> =>
      (await this.log.lag(group, topic)).reduce((sum, lag) => sum + lag, 0);
    return {
      events: await lagOf(groups.aggregate, pipeline.topics.events),
      routed: await lagOf(groups.aggregate, pipeline.topics.routed),
      tooLate: await lagOf(groups.reconcile, pipeline.topics.tooLate),
      results: await lagOf(groups.store, pipeline.topics.results),
    };
  }
}
