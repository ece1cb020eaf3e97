import type { TimedEvent } from '@tideline/event-generator';
import { type Source, textOf } from '@tideline/files';
import type { Pipeline } from '@tideline/pipelines';
import type { InputFiles } from '../reading/input-files';

export interface FileEvent extends TimedEvent {
  source: Source;
  line: number;
  /** Why the pipeline, as this process knows it, will reject the event. */
  reason?: string;
}

/** Every record of the files, the bad ones too: the pipeline counts them, and puts them on the errors topic. */
export async function* fileEvents(files: InputFiles, pipeline: Pipeline): AsyncGenerator<FileEvent> {
  const decoder = pipeline.createDecoder();
  for await (const { batch, source } of files.batches()) {
    const arrivalMs = Date.now();
    for (let index = 0; index < batch.lines.length; index++) {
      const verdict = batch.decode(index, decoder, arrivalMs);
      yield {
        key: verdict === 'accepted' ? decoder.event.key : null,
        atMs: verdict === 'accepted' ? decoder.event.timeMs : NaN,
        // A tab is white space wherever a line end is, and just as wrong inside a string.
        json: textOf(batch.json(index)).replace(/[\r\n]/g, '\t'),
        source,
        line: batch.lines[index],
        reason: verdict === 'rejected' ? decoder.reason : undefined,
      };
    }
  }
}
