import { parseConfig } from '@tideline/config';
import { compilePipelines, findPipeline } from '@tideline/pipelines';
import type { Tables } from '@tideline/storage';
import { Catalog } from '../src/catalog';
import { RankingReader } from '../src/rankings/ranking-reader';
import { RankingWriter } from '../src/rankings/ranking-writer';
import { WindowStore } from '../src/window-store';

let offset = 0;

/** A pipeline of one-minute windows on one results partition, with its writers and readers as a new process has them. */
export async function storedPipeline(tables: Tables, name: string, settings = {}) {
  const fields = { k: 'string', t: 'time', v: 'number' };
  const declared = { fields, key: 'k', time: 't', window: { size: '1m' }, aggregates: { max: 'max(v)' }, ...settings };
  const pipeline = findPipeline(compilePipelines(parseConfig({ pipelines: { [name]: declared } })), name);
  const entry = {
    format: 1 as const,
    fingerprint: '',
    declaredPartitions: 1,
    resultPartitions: 1,
    topics: pipeline.topics,
  };
  await new Catalog(tables).put(name, entry);
  const windows = new WindowStore(tables, pipeline);
  const writer = new RankingWriter(tables, pipeline, 0);
  return {
    pipeline,
    rankings: new RankingReader(tables, pipeline),
    async publish(places: [key: string, endMs: number][], members = () => ({})) {
      const results = places.map(([key, endMs]) => {
        const json = JSON.stringify({ key, windowEnd: new Date(endMs).toISOString(), revision: 2, ...members() });
        return { key, endMs, revision: 2, score: 1, json, offset: offset++ };
      });
      await windows.put(results);
      await writer.apply(results);
    },
    /** The ends of a key's windows, oldest first. */
    async ends(key: string) {
      const found = [];
      for await (const { windowEnd } of windows.scan(key, {})) found.push(Date.parse(windowEnd));
      return found;
    },
  };
}
