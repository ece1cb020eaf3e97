import { randomUUID } from 'node:crypto';
import { InputError, type Logger, type Shard, UnavailableError } from '@tideline/commons';
import type { AtomicWriter } from '@tideline/kafka';
import type { Log, LogRecord } from '@tideline/messaging';
import { type Destination, MANIFEST_NAME, PLAN_NAME } from './destination';
import type { PartBuffer } from './part-buffer';

const NEW_TOPIC_PARTITIONS = 4;
/** This is longer than a killed shard's transaction can stay open. */
const TIMEOUT_MS = 180_000;

/**
 * Records go to the topic, keyed by id. What a folder would show as files goes to the compacted `TOPIC.manifest`: the
 * plan, a mark for each part, and the manifest. A part and its mark commit together, so a resumed run doubles nothing.
 */
export class KafkaDestination implements Destination {
  private readonly manifestTopic: string;
  private committing: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly topic: string,
    private readonly shard: Shard,
    private readonly log: Log,
    private readonly writer: AtomicWriter,
  ) {
    this.manifestTopic = `${topic}.manifest`;
  }

  static async open(topic: string, shard: Shard, env: NodeJS.ProcessEnv, logger: Logger): Promise<Destination> {
    if (!/^[\w.-]{1,200}$/.test(topic)) throw new InputError(`"${topic}" cannot name a Kafka topic`);
    if (!env.KAFKA_BROKERS) throw new InputError(`kafka:${topic} needs KAFKA_BROKERS`);
    const [{ createLog }, { openAtomicWriter }] = await Promise.all([
      import('@tideline/service/log'),
      import('@tideline/kafka'),
    ]);
    const log = createLog({ env, dataDir: '', logger });
    try {
      await log.ensureTopics([
        { name: topic, partitions: NEW_TOPIC_PARTITIONS, kind: 'stream' },
        { name: `${topic}.manifest`, partitions: 1, kind: 'compacted' },
      ]);
      const writer = await openAtomicWriter(env, `${topic}.publish.${shard.index}`, logger);
      return new KafkaDestination(topic, shard, log, writer);
    } catch (error) {
      await log.close();
      throw error;
    }
  }

  describe(name: string): string {
    return `the record ${name} of the topic ${this.manifestTopic}`;
  }

  async readPlan(): Promise<string | null> {
    return (await this.readMarks()).get(PLAN_NAME) ?? null;
  }

  writePlan(plan: string): Promise<void> {
    return this.commit(PLAN_NAME, plan);
  }

  async hasParts(names: readonly string[]): Promise<boolean[]> {
    const marks = await this.readMarks();
    return names.map((name) => marks.has(name));
  }

  writePart(name: string, lines: PartBuffer): Promise<void> {
    const records = Array.from(lines.lines(), ({ id, line }) => ({ key: id, value: line }));
    return this.commit(name, JSON.stringify({ records: records.length }), records);
  }

  /** The manifest leaves out the list of parts, which could outgrow a record. The parts' marks serve as that list. */
  writeManifest(manifest: object): Promise<void> {
    return this.commit(MANIFEST_NAME, JSON.stringify({ ...manifest, parts: undefined }));
  }

  async close(): Promise<void> {
    this.writer.close();
    await this.log.close();
  }

  /** A writer holds one transaction at a time. After one fails its outcome is unknown, so no other follows. */
  private async commit(key: string, value: string, records: LogRecord[] = []): Promise<void> {
    const mark = { topic: this.manifestTopic, records: [{ key, value }] };
    const writes = records.length > 0 ? [{ topic: this.topic, records }, mark] : [mark];
    await (this.committing = this.committing.then(() => this.commitInTime(writes)));
  }

  /** Adds a deadline, since the writer itself would wait for a broker for ever. */
  private async commitInTime(writes: Parameters<AtomicWriter['commit']>[0]): Promise<void> {
    const startedMs = Date.now();
    const timer = setTimeout(() => this.writer.close(), TIMEOUT_MS);
    try {
      await this.writer.commit(writes);
    } catch (error) {
      if (Date.now() - startedMs < TIMEOUT_MS) throw error;
      throw new UnavailableError(`Kafka committed nothing to ${this.topic} for 3 minutes`, { cause: error });
    } finally {
      clearTimeout(timer);
    }
  }

  /**
   * Another shard's open transaction hides everything after it, committed marks included. So this reads on until it
   * meets a record that it has just written itself.
   */
  private async readMarks(): Promise<Map<string, string>> {
    const [probeKey, probe] = [`probe-${this.shard.index}`, JSON.stringify({ probe: randomUUID() })];
    await this.commit(probeKey, probe);
    const marks = new Map<string, string>();
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    for await (const { records } of this.log.tail(this.manifestTopic, { from: 'start', signal })) {
      while (records.next()) {
        const key = records.bytes.toString('utf8', records.keyStart, records.keyEnd);
        const value = records.bytes.toString('utf8', records.valueStart, records.valueEnd);
        if (value === probe) return marks;
        marks.set(key, value);
      }
    }
    throw new UnavailableError(`${this.manifestTopic} cannot be read to its end: a transaction on it stays open`);
  }
}
