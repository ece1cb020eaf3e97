import { Controller, Module } from '@nestjs/common';
import { InputError, silentLogger, UnavailableError } from '@tideline/commons';
import { parseConfig } from '@tideline/config';
import type { Assignment, Task } from '@tideline/messaging';
import { eventually, temporaryFolders } from '@tideline/testing';
import type { Platform, Service } from '../service';
import { OnAssignment } from '../transport/on-assignment';
import { runHost } from './host';
import { openPlatform } from './platform';

const folder = temporaryFolders();
const ANY_PORT = { number: 0, flag: '--port' };
let steps: string[];
beforeEach(() => (steps = []));

@Controller()
class Worker {
  @OnAssignment('work')
  open(_: Assignment): Task {
    return {
      process(_topic, records) {
        while (records.next()) {
          const value = records.bytes.toString('utf8', records.valueStart, records.valueEnd);
          if (value === 'fatal') throw new InputError('this state is not mine');
          steps.push(value);
        }
      },
      tick: () => false,
      close: () => void steps.push('task closed'),
    };
  }

  beforeApplicationShutdown() {
    steps.push('app closed');
  }
}

@Module({ controllers: [Worker] })
class WorkerModule {}

/** Runs a service whose migration finds its server down once, and then leaves it one record. */
async function hostWorker(value: string, signal: AbortSignal): Promise<void> {
  let attempts = 0;
  const service: Service = {
    name: 'worker',
    usesTables: false,
    module: () => ({ module: WorkerModule }),
    stages: () => [{ pattern: 'work', subject: '', group: 'demo.worker', inputs: ['demo.in'], commitIntervalMs: 10 }],
    async migrate({ log }: Platform) {
      if (attempts++ === 0) throw new UnavailableError('Kafka is down');
      await log.ensureTopics([{ name: 'demo.in', partitions: 1, kind: 'stream' }]);
      await log.append('demo.in', [{ key: null, value }]);
    },
  };
  const options = { config: parseConfig({}), pipelines: new Map(), env: {}, logger: silentLogger, dataDir: folder() };
  const platform = await openPlatform(options);
  const close = platform.tables.close;
  platform.tables.close = () => (steps.push('tables closed'), close());
  const telemetry = { scrape: () => undefined, stop: async () => undefined };
  const ports = { query: ANY_PORT, ingestion: ANY_PORT, ops: ANY_PORT };
  return runHost({ platform, telemetry, services: [service], migrate: [service], ports, signal });
}

it('retries a migration, runs the stages, and closes the back ends last', async () => {
  const stop = new AbortController();
  const hosting = hostWorker('a record', stop.signal);
  await eventually(() => steps.length > 0);
  stop.abort();
  await hosting;
  expect(steps).toEqual(['a record', 'task closed', 'app closed', 'tables closed']);
});

it('stops, and fails, when a stage gives up', async () => {
  await expect(hostWorker('fatal', new AbortController().signal)).rejects.toThrow('this state is not mine');
  expect(steps.at(-1)).toBe('tables closed');
});
