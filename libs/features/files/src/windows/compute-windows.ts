import { once } from 'node:events';
import type { Writable } from 'node:stream';
import { Progress } from '@tideline/commons';
import type { EventDecoder, Pipeline } from '@tideline/pipelines';
import { BatchWindows } from '@tideline/windowing';
import type { EventBatch } from '../batches';
import type { Source } from '../source';
import { PaneSorter } from './pane-sorter';

const WRITE_CHARACTERS = 64 * 1024;

/** The files of a batch computation, and the place where their bad rows are reported. */
export interface BatchInput {
  batches(): AsyncIterable<{ batch: EventBatch; source: Source }>;
  reportRejection(source: Source, line: number, reason: string): void;
}

export interface Counts {
  received: number;
  counted: number;
  rejected: number;
  filtered: number;
  duplicates: number;
  windows: number;
}

/** Reads every file before it writes any window, since the last row can belong to the first window. */
export async function computeWindows(pipeline: Pipeline, files: BatchInput, output: Writable): Promise<Counts> {
  const counts: Counts = { received: 0, counted: 0, rejected: 0, filtered: 0, duplicates: 0, windows: 0 };
  const sorter = new PaneSorter(pipeline.windowing);
  const decoder = pipeline.createDecoder();
  const arrivalMs = Date.now();
  try {
    for await (const { batch, source } of files.batches()) {
      sortBatch(batch, decoder, arrivalMs, sorter, counts, (line) =>
        files.reportRejection(source, line, decoder.reason),
      );
    }
    await writeLines(windowLines(pipeline, sorter, counts), output, counts);
    return counts;
  } finally {
    sorter.close();
  }
}

function sortBatch(
  batch: EventBatch,
  decoder: EventDecoder,
  arrivalMs: number,
  sorter: PaneSorter,
  counts: Counts,
  onRejected: (line: number) => void,
): void {
  const { lines } = batch;
  counts.received += lines.length;
  for (let index = 0; index < lines.length; index++) {
    const verdict = batch.decode(index, decoder, arrivalMs);
    if (verdict === 'accepted') sorter.add(decoder.event);
    else counts[verdict]++;
    if (verdict === 'rejected') onRejected(lines[index]);
  }
}

function* windowLines(pipeline: Pipeline, sorter: PaneSorter, counts: Counts): Generator<string> {
  const windows = new BatchWindows(pipeline.name, pipeline.windowing);
  for (const pane of sorter.panes()) {
    yield* windows.advanceTo(pane.paneMs);
    pane.forEach((event) => (windows.add(event) ? counts.counted++ : counts.duplicates++));
  }
  yield* windows.advanceTo(Infinity);
}

async function writeLines(lines: Iterable<string>, output: Writable, counts: Counts): Promise<void> {
  // On a terminal the windows themselves show the progress.
  const progress = 'isTTY' in output && output.isTTY ? undefined : new Progress('windows');
  const events = counts.received - counts.rejected - counts.filtered;
  let text = '';
  for (const line of lines) {
    counts.windows++;
    text += `${line}\n`;
    if (text.length < WRITE_CHARACTERS) continue;
    if (!output.write(text)) await once(output, 'drain');
    text = '';
    progress?.update(counts.windows, (counts.counted + counts.duplicates) / events);
  }
  progress?.clear();
  await new Promise((resolve) => output.write(text, resolve));
}
