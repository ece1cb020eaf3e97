import { Catalog } from '@tideline/results';
import type { Platform } from '@tideline/service';

/**
 * Knows how many partitions each pipeline had before any `rescale`. Only the partition that took a request remembers its
 * idempotency key, so such requests stay on those first partitions, and the aggregator routes their events onwards.
 */
export class FirstPartitions {
  private readonly counts = new Map<string, number>();

  constructor(private readonly platform: Platform) {
    // A count never changes. Reading it now lets events be taken later while Cassandra is down.
    if (!platform.env.CASSANDRA_CONTACT_POINTS) return;
    for (const name of platform.pipelines.keys()) this.of(name).catch(() => undefined);
  }

  /** Returns undefined until `migrate` or `rescale` has recorded the count. Until then it is the topic's present one. */
  async of(pipeline: string): Promise<number | undefined> {
    const count = this.counts.get(pipeline) ?? (await new Catalog(this.platform.tables).get(pipeline))?.firstPartitions;
    if (count !== undefined) this.counts.set(pipeline, count);
    return count;
  }
}
