import { parseConfig } from '@tideline/config';
import { compilePipelines, findPipeline, type Pipeline } from '@tideline/pipelines';
import { parse as parseYaml } from 'yaml';
import type { ReadOptions } from '../options';
import { readEvents } from '../read-events';
import { sampleColumns } from '../sample';
import type { Source } from '../source';
import { type Draft, draftFor, windowFor } from './draft';
import { inferFields } from './infer-fields';
import { renderConfig } from './render-config';

const TRIAL_EVENTS = 2000;

type Notify = (notice: string) => void;

/** Chooses a pipeline's fields, key, time and window from a sample of its events. */
export async function inferDraft(name: string, source: Source, options: ReadOptions, notify: Notify): Promise<Draft> {
  const fields = inferFields(await sampleColumns(source, options));
  const draft = { ...draftFor(name, fields), dateOrder: options.dateOrder };
  // A pipe cannot be read a second time.
  return source.path === undefined
    ? draft
    : { ...draft, window: windowFor(await trial(draft, source, options, notify)) };
}

/** Reads the sample's start as `run` would, so that a file which `run` refuses is refused now. */
async function trial(draft: Draft, source: Source, options: ReadOptions, notify: Notify): Promise<Iterable<number[]>> {
  const pipeline = compileDraft(draft);
  const decoder = pipeline.createDecoder();
  const timesByKey = new Map<string | null, number[]>();
  let events = 0;
  for await (const batch of readEvents(source, pipeline.settings, options)) {
    for (let index = 0; index < batch.lines.length && events < TRIAL_EVENTS; index++, events++) {
      if (batch.decode(index, decoder, Date.now()) !== 'accepted') continue;
      const times = timesByKey.get(decoder.event.key) ?? [];
      times.push(decoder.event.timeMs);
      timesByKey.set(decoder.event.key, times);
    }
    if (events === TRIAL_EVENTS) break;
  }
  if (timesByKey.size === 0) notify(`the first rows would all be rejected: ${decoder.reason}`);
  return timesByKey.values();
}

/** Throws if the draft's configuration would be refused. */
export function compileDraft(draft: Draft): Pipeline {
  return findPipeline(compilePipelines(parseConfig(parseYaml(renderConfig(draft)))), draft.name);
}
