import { InputError, Progress, type ProgressOutput } from '@tideline/commons';
import { assignmentsOf, type EventBatch, fileSource, readEvents, type Source } from '@tideline/files';
import type { Pipeline } from '@tideline/pipelines';
import type { FileFlags } from '../options/file-options';

const MAX_NAMED_REJECTIONS = 50;

/** The files of `run` or `send`, read one after another. It tells the user of progress, assumptions and bad rows. */
export class InputFiles {
  private readonly sources: Source[];
  private readonly progress: Progress;
  private rejections = 0;

  /** Throws at once if a file is missing, and not after those before it have been read. */
  constructor(
    paths: readonly string[],
    private readonly pipeline: Pipeline,
    private readonly flags: FileFlags,
    private readonly messages: ProgressOutput,
  ) {
    if (paths.filter((path) => path === '-').length > 1) throw new InputError('standard input can be read only once');
    if (paths.length === 0 && process.stdin.isTTY) throw new InputError('name a file, or pipe one in');
    this.sources = (paths.length > 0 ? paths : ['-']).map(fileSource);
    this.progress = new Progress('records', 0, messages);
  }

  async *batches(): AsyncGenerator<{ batch: EventBatch; source: Source }> {
    const totalBytes = this.sources.reduce((sum, source) => sum + (source.sizeBytes ?? NaN), 0);
    const { dateOrder, decimal, encoding, column = [], set = [] } = this.flags;
    let [earlierBytes, records] = [0, 0];
    try {
      for (const source of this.sources) {
        const batches = readEvents(source, this.pipeline.settings, {
          ...{ dateOrder, decimal, encoding, column: assignmentsOf(column), set: assignmentsOf(set) },
          onNotice: (notice) => this.say(`${source.name}: note: ${notice}`),
          onProgress: (bytes) => this.progress.update(records, (earlierBytes + bytes) / totalBytes || undefined),
        });
        const before = records;
        for await (const batch of batches) {
          records += batch.lines.length;
          yield { batch, source };
        }
        if (records === before) this.say(`${source.name}: note: it holds no records`);
        earlierBytes += source.sizeBytes ?? 0;
      }
    } finally {
      this.progress.clear();
    }
  }

  reportRejection(source: Source, line: number, reason: string): void {
    if (++this.rejections <= MAX_NAMED_REJECTIONS) this.say(`${source.name}: line ${line}: rejected: ${reason}`);
    else if (this.rejections === MAX_NAMED_REJECTIONS + 1) this.say('further rejections are counted but not named');
  }

  summarize(counts: object): void {
    const figures = Object.entries(counts).map(([name, count]) => `${name} ${count}`);
    this.say(figures.join(', '));
  }

  /** Messages quote the file, whose control characters must not reach a terminal. */
  say(message: string): void {
    this.progress.clear();
    this.messages.write(`${message.replace(/\p{Cc}/gu, '\ufffd')}\n`);
  }
}

/** Bad rows fail a command only if it has no others. */
export function requireGoodRow({ received, rejected }: { received: number; rejected: number }): void {
  if (received === 0) throw new InputError('the input holds no records');
  if (rejected === received) throw new InputError('no row is good: every one was rejected');
}
