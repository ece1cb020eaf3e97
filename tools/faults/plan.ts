import { seededRandom } from '@tideline/commons';
import { killCassandraNode, stopCassandra } from './faults/cassandra-faults';
import { flood } from './faults/flood';
import { fullDisk } from './faults/full-disk';
import { moveLeaders, restartBroker, restoreCompacted, throttleProducer } from './faults/kafka-faults';
import { breakCassandraConnections, breakKafkaConnections } from './faults/network-faults';
import { recreateEvents } from './faults/recreated-topic';
import { crashAt, crashPointsOf, crashSometime, freeze, scale } from './faults/worker-faults';
import type { Fault, RigSettings } from './rig/rig';
import { WORKERS, type WorkerName } from './rig/worker';

export interface Plan extends RigSettings {
  /** The lanes run at the same time, and each lane's faults one after another. */
  lanes: Fault[][];
  /** A fault that the tenant does not survive. It comes last, and checks its own outcome. */
  ending?: Fault;
}

/** What happens to the servers, by the seed's remainder. */
const SCENARIOS: (Partial<Pick<Plan, 'cassandraNodes' | 'cpu' | 'ending'>> & { faults: Fault[] })[] = [
  { faults: [flood, breakCassandraConnections], cpu: { maxState: '64kB' } },
  { faults: [restartBroker('stop'), moveLeaders] },
  { faults: [throttleProducer, breakCassandraConnections], ending: recreateEvents },
  { faults: [stopCassandra] },
  { faults: [restartBroker('kill'), fullDisk] },
  { faults: [killCassandraNode], cassandraNodes: 3 },
  { faults: [flood, restartBroker('kill')], cpu: { maxState: '64kB' } },
];

function upsetsOf(worker: WorkerName): Fault[] {
  const withState = worker === 'aggregator' || worker === 'taxi-analytics' || worker === 'late-event-reconciler';
  return [
    freeze(worker),
    scale(worker),
    breakKafkaConnections(worker),
    ...(withState ? [restoreCompacted(worker)] : []),
  ];
}

/** Faults are dealt in rotation, so that seven seeds in a row meet every one. Their order and moments are drawn. */
export function planOf(seed: number, all = false): Plan {
  const random = seededRandom(seed);
  const shuffled = (faults: Fault[]): Fault[] =>
    faults
      .map((fault) => ({ fault, place: random() }))
      .sort((a, b) => a.place - b.place)
      .map(({ fault }) => fault);
  const workerLanes = WORKERS.map((worker, index) => {
    const share = (faults: Fault[]): Fault[] => (all ? faults : [faults[(seed + index) % faults.length]]);
    const crashes = crashPointsOf(worker).map((point) => crashAt(worker, point));
    return shuffled([crashSometime(worker), ...share(crashes), ...share(upsetsOf(worker))]);
  });
  const { faults, cassandraNodes = 1, cpu = {}, ending } = SCENARIOS[seed % SCENARIOS.length];
  return { seed, cassandraNodes, cpu, lanes: [...workerLanes, faults], ending };
}

/** One fault for each worker, and none that needs servers of its own. */
export function shortPlanOf(seed: number): Plan {
  const lanes = WORKERS.map((worker, index) => {
    const points = crashPointsOf(worker);
    return [crashAt(worker, points[(seed + index) % points.length])];
  });
  return { seed, cassandraNodes: 1, cpu: {}, lanes: [...lanes, [breakKafkaConnections('aggregator')]] };
}
