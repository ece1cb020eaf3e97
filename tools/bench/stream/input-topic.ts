import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { silentLogger } from '@tideline/commons';
import type { Log } from '@tideline/messaging';
import { createLog } from '@tideline/service/log';
import { dropKafkaTenant, serverEnv, uniqueTenant } from '@tideline/testing';
import { compact, keyOf, type Spelling, valueOf, type Workload } from './workload';

export const PARTITIONS = 4;
const LINES_PER_WRITE = 5000;

export interface InputOptions {
  spelling?: Spelling;
  codec?: 'none' | 'lz4' | 'zstd';
  /** Which event comes at each place; by default they are in order. */
  order?: (place: number) => number;
}

/** A backlog on Kafka, which any number of workers can read in turn. */
export interface Input {
  log: Log;
  workload: Workload;
  topic: string;
  /** A topic with no records, to measure start-up on. */
  emptyTopic: string;
  /** The total size of the records' values, uncompressed. */
  bytes: number;
  /** Topics whose names start with this are deleted together with the input. */
  prefix: string;
}

export async function withLog<T>(use: (log: Log) => Promise<T>): Promise<T> {
  const log = createLog({ env: serverEnv, dataDir: '', logger: silentLogger });
  return use(log).finally(() => log.close());
}

/** Has `kcat` write the workload, keyed as a Java producer would, and removes it afterwards. */
export function withInput<T>(workload: Workload, options: InputOptions, use: (input: Input) => Promise<T>): Promise<T> {
  const owner = uniqueTenant('bench');
  return withLog(async (log) => {
    const input = { log, workload, topic: `${owner}.in`, emptyTopic: `${owner}.empty`, bytes: 0, prefix: `${owner}.` };
    await log.ensureTopics(
      [input.topic, input.emptyTopic].map((name) => ({ name, partitions: PARTITIONS, kind: 'stream' })),
    );
    try {
      const settings = [
        '-X',
        'partitioner=murmur2_random',
        '-X',
        'enable.idempotence=true',
        '-z',
        options.codec ?? 'none',
      ];
      const kcat = spawn('kcat', ['-P', '-b', serverEnv.KAFKA_BROKERS, '-t', input.topic, '-K', '\t', ...settings], {
        stdio: ['pipe', 'ignore', 'inherit'],
      });
      const [[code]] = await Promise.all([
        once(kcat, 'close'),
        pipeline(Readable.from(lines(input, options)), kcat.stdin),
      ]);
      if (code !== 0) throw new Error(`kcat exited with ${code}`);
      return await use(input);
    } finally {
      await dropKafkaTenant(owner);
    }
  });
}

function* lines(input: Input, { spelling = compact, order = (place) => place }: InputOptions): Generator<string> {
  const { events, deviceOf, timeOf } = input.workload;
  for (let first = 0; first < events; first += LINES_PER_WRITE) {
    let text = '';
    for (let place = first; place < Math.min(events, first + LINES_PER_WRITE); place++) {
      const i = order(place);
      const key = keyOf(deviceOf(i));
      const json = spelling(key, timeOf(i), valueOf(i), i);
      input.bytes += json.length;
      text += `${key}\t${json}\n`;
    }
    yield text;
  }
}
