import { Inject, Injectable } from '@nestjs/common';
import { InputError } from '@tideline/commons';
import { findPipeline, type Pipeline } from '@tideline/pipelines';
import { PaneStore, RankingReader, RejectionStore, StatusStore, WindowStore } from '@tideline/results';
import { PLATFORM, type Platform } from '@tideline/service';

/** A pipeline, and the readers of what it has stored. */
export interface StoredPipeline {
  pipeline: Pipeline;
  windows: WindowStore;
  panes: PaneStore;
  rankings: RankingReader;
  statuses: StatusStore;
  rejections: RejectionStore;
}

@Injectable()
export class PipelineDirectory {
  private readonly byName = new Map<string, StoredPipeline>();

  constructor(@Inject(PLATFORM) { pipelines, tables }: Platform) {
    for (const [name, pipeline] of pipelines) {
      this.byName.set(name, {
        pipeline,
        windows: new WindowStore(tables, pipeline),
        panes: new PaneStore(tables, pipeline),
        rankings: new RankingReader(tables, pipeline),
        statuses: new StatusStore(tables, name),
        rejections: new RejectionStore(tables, name),
      });
    }
  }

  all(): StoredPipeline[] {
    return [...this.byName.values()];
  }

  get(name: string): StoredPipeline {
    return findPipeline(this.byName, name);
  }
}

/** The series that a request's `key` names. */
export function seriesKey({ name, keyed, settings }: Pipeline, key: string | undefined): string | null {
  if (keyed && key !== undefined) return key;
  if (keyed) throw new InputError(`key: required, since ${name} has one series for each ${settings.key}`);
  if (key === undefined || key === '' || key === 'null') return null;
  throw new InputError(`key: leave it out, since ${name} has no key and so just one series`);
}
