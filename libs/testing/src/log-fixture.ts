import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Logger } from '@tideline/commons';
import type { Assignment, Log, OpenTask, RunningStage, Stage, Task } from '@tideline/messaging';
import pino from 'pino';
import { KafkaProxy } from './kafka-proxy';
import { drained, dropKafkaTenant, openLog, readTopic, type LogBackend } from './logs';
import { eventually, serverEnv, uniqueTenant } from './servers';

/**
 * A stage that numbers its input: for each record it writes `partition:count:value`, and the count is its state. A
 * record that is lost or doubled, or state that is out of step with the offsets, changes that output.
 */
export class NumberingFixture {
  readonly tenant = uniqueTenant('log');
  readonly input = `${this.tenant}.in`;
  readonly output = `${this.tenant}.out`;
  readonly stateTopic = `${this.tenant}.state`;
  readonly stage: Stage = {
    group: `${this.tenant}.g`,
    inputs: [this.input],
    stateTopic: this.stateTopic,
    commitIntervalMs: 20,
  };
  readonly dataDir = mkdtempSync(join(tmpdir(), 'tideline-'));
  /** The messages that its logs have logged. */
  readonly logged: string[] = [];
  readonly log: Log;
  /** The partition of each task that was opened. */
  readonly opened: number[] = [];

  private readonly logger: Logger = pino({}, { write: (line: string) => this.logged.push(JSON.parse(line).msg) });
  private readonly closers: (() => unknown)[] = [];
  private readonly expected: string[][] = [];

  constructor(private readonly backend: LogBackend) {
    this.log = this.open();
  }

  async create(partitions = 1): Promise<this> {
    await this.log.ensureTopics([
      { name: this.input, partitions, kind: 'stream' },
      { name: this.output, partitions, kind: 'stream' },
      { name: this.stateTopic, partitions, kind: 'compacted' },
    ]);
    this.expected.push(...Array.from({ length: partitions }, () => []));
    return this;
  }

  /** Another log on the same data, as another process would have. */
  open(env: NodeJS.ProcessEnv = {}): Log {
    const log = openLog({ env: { ...this.backend.env, ...env } }, this.dataDir, this.logger);
    this.closers.unshift(() => log.close());
    return log;
  }

  /** Opens another log through a proxy, with the shortest session that a broker allows. */
  async openProxied(): Promise<{ log: Log; proxy: KafkaProxy }> {
    const proxy = await KafkaProxy.start(String(this.backend.env.KAFKA_BROKERS));
    this.closers.unshift(() => proxy.close());
    return { proxy, log: this.open({ KAFKA_BROKERS: proxy.brokers, KAFKA_SESSION_TIMEOUT_MS: '6000' }) };
  }

  /** Appends this many records to each partition. */
  async send(count: number, log = this.log): Promise<void> {
    const records = this.expected.flatMap((lines, partition) =>
      Array.from({ length: count }, () => {
        const value = `v${lines.length + 1}`;
        lines.push(`${partition}:${lines.length + 1}:${value}`);
        return { key: null, value, partition };
      }),
    );
    await log.append(this.input, records);
  }

  readonly numbering = ({ partition, restored, outbox, state }: Assignment): Task => {
    this.opened.push(partition);
    let count = Number(restored.get('count') ?? 0);
    let storedCount = count;
    return {
      process: (_topic, records) => {
        while (records.next()) {
          const value = records.bytes.toString('utf8', records.valueStart, records.valueEnd);
          outbox.to(this.output, partition).add(null, `${partition}:${++count}:${value}`);
        }
      },
      tick: () => {
        if (count !== storedCount) state.put('count', Buffer.from(String((storedCount = count))));
        return false;
      },
    };
  };

  run(log = this.log, openTask: OpenTask = this.numbering): RunningStage {
    return log.run(this.stage, openTask);
  }

  async ready(...stages: RunningStage[]): Promise<void> {
    await eventually(() => stages.every((stage) => stage.health().waitingFor === null));
  }

  drained(): Promise<void> {
    return drained(this.log, this.stage.group, this.input);
  }

  async values(topic = this.output): Promise<(string | null)[]> {
    return (await readTopic(this.log, topic)).map(({ value }) => value);
  }

  /** What the output must be, once all that `send` sent is processed. */
  exactlyOnce(): string[] {
    return this.expected.flat();
  }

  async destroy(): Promise<void> {
    for (const close of this.closers) await close();
    rmSync(this.dataDir, { recursive: true, force: true });
    // A private server is deleted as a whole.
    if (this.backend.env.KAFKA_BROKERS === serverEnv.KAFKA_BROKERS) await dropKafkaTenant(this.tenant);
  }
}

/** Call it in a `describe`. It returns a maker of fixtures, which are destroyed after each test. */
export function numberingFixtures(backend: LogBackend): (partitions?: number) => Promise<NumberingFixture> {
  const made: NumberingFixture[] = [];
  (globalThis as unknown as { afterEach(hook: () => Promise<void>): void }).afterEach(async () => {
    for (const fixture of made.splice(0)) await fixture.destroy();
  });
  return (partitions) => {
    made.push(new NumberingFixture(backend));
    return made[made.length - 1].create(partitions);
  };
}
