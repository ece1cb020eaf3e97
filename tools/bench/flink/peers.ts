import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { serverEnv } from '@tideline/testing';
import { findJava, localKafka, resolveJars } from '../../servers';
import { measureProgram } from '../harness/program';
import { cpuSeconds } from '../harness/usage';
import { checkResults, Results } from '../stream/check-results';
import { type Input, PARTITIONS } from '../stream/input-topic';
import { less, type Usage } from '../stream/tideline-runs';

const FLINK_VERSION = '2.2.1';
/** The default collector costs Flink a third more, and more still with a small heap. */
const JVM_FLAGS = ['-Xmx8g', '-XX:+UseParallelGC', '--add-opens=java.base/java.util=ALL-UNNAMED'];

let classPath: Promise<string> | undefined;

async function compileJob(): Promise<string> {
  const jars = await resolveJars(`flink-${FLINK_VERSION}`, [
    ...['streaming-java', 'clients', 'connector-base'].map((part) => `org.apache.flink:flink-${part}:${FLINK_VERSION}`),
    'org.apache.flink:flink-connector-kafka:5.0.0-2.2',
  ]);
  const classes = mkdtempSync(join(tmpdir(), 'tideline-flink-'));
  process.once('exit', () => rmSync(classes, { recursive: true, force: true }));
  execFileSync(`${findJava()}c`, ['-nowarn', '-cp', join(jars, '*'), '-d', classes, join(__dirname, 'CpuJob.java')]);
  return [classes, join(jars, '*')].join(delimiter);
}

/** Runs the Flink job over the backlog, and checks its output. */
export async function runFlink(input: Input, form: 'plain' | 'tuned', parallelism: number): Promise<Usage> {
  const java = [...JVM_FLAGS, '-cp', await (classPath ??= compileJob()), 'CpuJob', form];
  const runOn = async (topic: string): Promise<{ usage: Usage; output: string }> => {
    const output = `${input.prefix}${randomUUID()}`;
    await input.log.ensureTopics([{ name: output, partitions: PARTITIONS, kind: 'stream' }]);
    const checkpoints = mkdtempSync(join(tmpdir(), 'tideline-flink-'));
    try {
      return { usage: await runToEnd(findJava(), [...java, topic, output, checkpoints, String(parallelism)]), output };
    } finally {
      rmSync(checkpoints, { recursive: true, force: true });
    }
  };
  const startUp = await runOn(input.emptyTopic);
  const { usage, output } = await runOn(input.topic);
  checkResults(await Results.onTopic(input.log, output), input.workload);
  return less(usage, startUp.usage);
}

/** Runs the consumer that only parses. It ends once it has parsed every event, so it needs no further check. */
export async function runParseOnly({ topic, emptyTopic, prefix, workload }: Input): Promise<Usage> {
  const runOn = (name: string, events: number): Promise<Usage> =>
    runToEnd(process.execPath, [
      join(__dirname, 'parse-only.mjs'),
      serverEnv.KAFKA_BROKERS,
      name,
      prefix + randomUUID(),
      String(events),
    ]);
  const startUp = await runOn(emptyTopic, 0);
  return less(await runOn(topic, workload.events), startUp);
}

async function runToEnd(program: string, args: string[]): Promise<Usage> {
  const brokerBefore = cpuSeconds(localKafka.pid);
  const { seconds: wallSeconds, ...usage } = await measureProgram(program, args);
  return { ...usage, wallSeconds, brokerCpuSeconds: cpuSeconds(localKafka.pid) - brokerBefore };
}
