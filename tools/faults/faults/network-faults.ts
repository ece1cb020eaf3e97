import { setTimeout as sleep } from 'node:timers/promises';
import { dropAnswer, type KafkaExchange } from '@tideline/testing';
import { until } from '../rig/patience';
import type { Fault } from '../rig/rig';
import type { WorkerName } from '../rig/worker';

const KAFKA_LOSSES = 25;
const CASSANDRA_LOSSES = 6;

export function breakKafkaConnections(name: WorkerName): Fault {
  return {
    name: `lose requests and acknowledgements between ${name} and Kafka`,
    async cause(rig, random) {
      const worker = rig.worker(name);
      const mends = new Map<object, () => void>();
      let losses = 0;
      const unlucky = ({ api }: KafkaExchange): boolean => random() < (api === 'Fetch' ? 0.02 : 0.1);
      await until('enough losses', () => {
        // Another lane may replace a replica meanwhile.
        for (const { proxy } of worker.replicas.filter((replica) => !mends.has(replica.proxy))) {
          mends.set(
            proxy,
            proxy.always(unlucky, async (exchange) => (++losses % 3 === 0 ? null : dropAnswer(exchange))),
          );
        }
        return losses >= KAFKA_LOSSES;
      });
      for (const mend of mends.values()) mend();
      for (const { proxy } of worker.replicas) proxy.cutAll();
    },
  };
}

export const breakCassandraConnections: Fault = {
  name: "lose Cassandra's acknowledgements",
  async cause({ cassandraProxy }, random) {
    if (!cassandraProxy) throw new Error('Cassandra has no proxy in this scenario');
    for (let losses = 0; losses < CASSANDRA_LOSSES; losses++) {
      await sleep(random() * 3_000);
      let armed = true;
      cassandraProxy.cuts = () => armed && !(armed = false);
      await until('an answer to lose', () => !armed);
    }
  },
};
