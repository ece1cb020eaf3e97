import { setTimeout as sleep } from 'node:timers/promises';
import { requests, type KafkaApi } from '@tideline/testing';
import { until, within } from '../rig/patience';
import type { Fault } from '../rig/rig';
import type { WorkerName } from '../rig/worker';

/** A request of a commit, and whether the broker acts on it before the process dies. */
export type CrashPoint = [when: 'before' | 'after', api: KafkaApi];

const IN_A_TRANSACTION: CrashPoint[] = [
  ['before', 'AddPartitionsToTxn'],
  ['after', 'AddPartitionsToTxn'],
  ['after', 'Produce'],
  ['after', 'AddOffsetsToTxn'],
  ['after', 'TxnOffsetCommit'],
  ['after', 'EndTxn'],
];
/** ingestion-daas stores results before it moves its offsets, and appends events before it acknowledges them. */
const IN_INGESTION: CrashPoint[] = [
  ['before', 'OffsetCommit'],
  ['after', 'OffsetCommit'],
  ['after', 'Produce'],
];

export function crashPointsOf(worker: WorkerName): CrashPoint[] {
  return worker === 'ingestion-daas' ? IN_INGESTION : IN_A_TRANSACTION;
}

export function crashAt(name: WorkerName, [when, api]: CrashPoint): Fault {
  return {
    name: `kill ${name} ${when} ${api}`,
    async cause(rig) {
      const worker = rig.worker(name);
      // The oldest replica is the one that takes the producer's posts.
      const [replica] = worker.replicas;
      const crash = replica.proxy.next(requests(api), async ({ forward }) => {
        if (when === 'after') await forward();
        await replica.process.stop('SIGKILL');
        return null;
      });
      await within(`${name} to send ${api}`, crash);
      await worker.replace(replica);
    },
  };
}

export function crashSometime(name: WorkerName): Fault {
  return {
    name: `kill ${name} at a random moment`,
    async cause(rig, random) {
      await sleep(random() * 3_000);
      await rig.worker(name).replace(rig.worker(name).pick(random));
    },
  };
}

/** The frozen replica wakes with work in hand that another has since done. */
export function freeze(name: WorkerName): Fault {
  return {
    name: `freeze ${name} past its session`,
    async cause(rig, random) {
      const worker = rig.worker(name);
      const zombie = worker.pick(random);
      const other = await worker.add();
      await worker.atWork(other);
      // The replica is frozen either inside a commit, or with records that it has yet to process and store.
      const api = name !== 'ingestion-daas' && random() < 0.5 ? 'Produce' : 'Fetch';
      const frozen = zombie.proxy.next(
        requests(api, name === 'ingestion-daas' ? '.cpu.results' : ''),
        async ({ forward }) => {
          const answer = await forward();
          zombie.process.signal('SIGSTOP');
          return answer;
        },
      );
      await within(`${name} to send ${api}`, frozen);
      const expulsions = (): number =>
        zombie.process.logs().filter(({ msg, group }) => group === worker.group && /for dead/.test(String(msg))).length;
      const before = expulsions();
      await until('the others to take over', () =>
        worker.coverAll(worker.replicas.filter((replica) => replica !== zombie)),
      );
      await worker.atWork(other);
      zombie.process.signal('SIGCONT');
      await until('it to learn that it was missed', () => expulsions() > before);
      await worker.atWork(zombie);
      await worker.remove(other, 'SIGTERM');
    },
  };
}

export function scale(name: WorkerName): Fault {
  return {
    name: `scale ${name} to 3 replicas and then to 2`,
    async cause(rig, random) {
      const worker = rig.worker(name);
      while (worker.replicas.length < 3) await worker.add();
      await Promise.all(worker.replicas.map((replica) => worker.atWork(replica)));
      const code = await worker.remove(worker.pick(random), 'SIGTERM');
      if (code !== 0) throw new Error(`On SIGTERM it exited with ${code}`);
      await until('the two to take over', () => worker.coverAll(worker.replicas));
    },
  };
}
