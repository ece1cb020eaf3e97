import { execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { serverEnv } from '@tideline/testing';
import { findJava, localKafka, resolveJars } from '../../servers';
import { cpuSeconds, endedChildrenCpuSeconds, peakMb } from '../harness/usage';
import { checkResults, Results } from '../stream/check-results';
import { type Input, PARTITIONS } from '../stream/input-topic';
import { less, type Usage } from '../stream/tideline-runs';

export const FLINK_VERSION = '2.2.1';
/** The default collector costs Flink a third more, and more still with a small heap. */
const JVM_FLAGS = ['-Xmx8g', '-XX:+UseParallelGC', '--add-opens=java.base/java.util=ALL-UNNAMED'];
const PATIENCE_MS = 900_000;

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

/** It ends only once it has parsed every event. */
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
  const [startMs, cpuBefore, brokerBefore] = [performance.now(), endedChildrenCpuSeconds(), cpuSeconds(localKafka.pid)];
  const child = spawn(program, args, { stdio: ['ignore', 'ignore', 'pipe'], timeout: PATIENCE_MS });
  let peak = 0;
  const watch = setInterval(() => (peak = Math.max(peak, peakMb(child.pid))), 100);
  const [[code], errors] = await Promise.all([once(child, 'close'), text(child.stderr)]).finally(() =>
    clearInterval(watch),
  );
  if (code !== 0) throw new Error(`${program} exited with ${code}:\n${errors.slice(-2000)}`);
  return {
    cpuSeconds: endedChildrenCpuSeconds() - cpuBefore,
    wallSeconds: (performance.now() - startMs) / 1000,
    peakMb: peak,
    brokerCpuSeconds: cpuSeconds(localKafka.pid) - brokerBefore,
  };
}
