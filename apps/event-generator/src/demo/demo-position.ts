import { InputError } from '@tideline/commons';
import type { Log } from '@tideline/messaging';

const VERSION = 1;

/** How far the demo has got with one pipeline's stream. It lies in the log, so it lives and dies with the events. */
export class DemoPosition {
  private readonly topic: string;

  constructor(
    private readonly log: Log,
    tenant: string,
    private readonly pipeline: string,
  ) {
    this.topic = `${tenant}.event-generator.position`;
  }

  /** The arrival time from which to go on; 0 at the first start. */
  async read(signal: AbortSignal): Promise<number> {
    // The topic is created here and not by a migration, so that a tenant without the demo never has it.
    await this.log.ensureTopics([{ name: this.topic, partitions: 1, kind: 'compacted' }]);
    let nextMs = 0;
    for await (const { records } of this.log.tail(this.topic, { from: 'start', untilEnd: true, signal })) {
      while (records.next()) {
        if (records.bytes.toString('utf8', records.keyStart, records.keyEnd) !== this.pipeline) continue;
        const saved = JSON.parse(records.bytes.toString('utf8', records.valueStart, records.valueEnd));
        if (saved.version !== VERSION) throw new InputError(`${this.topic} was written by a newer version`);
        nextMs = Math.max(nextMs, saved.nextMs);
      }
    }
    signal.throwIfAborted();
    return nextMs;
  }

  async write(nextMs: number): Promise<void> {
    await this.log.append(this.topic, [{ key: this.pipeline, value: JSON.stringify({ version: VERSION, nextMs }) }]);
  }
}
