import { Inject, Injectable } from '@nestjs/common';
import { findPipeline, type Pipeline } from '@tideline/pipelines';
import { sharingThread } from '@tideline/reports';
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

  constructor(@Inject(PLATFORM) platform: Platform) {
    const tables = sharingThread(platform.tables);
    for (const [name, pipeline] of platform.pipelines) {
      this.byName.set(name, {
        pipeline,
        windows: new WindowStore(tables, pipeline),
        panes: new PaneStore(tables, pipeline),
        rankings: new RankingReader(tables, pipeline),
        statuses: new StatusStore(tables, name),
        rejections: new RejectionStore(tables, name, pipeline.settings.retention),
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

export { seriesKey } from '@tideline/service';
