import { messageOf, seededRandom } from '@tideline/commons';
import { settledDifferences } from './checking/check';
import type { Plan } from './plan';
import { Rig } from './rig/rig';
import type { Servers } from './rig/servers';
import type { Sabotage } from './stream/known-stream';

export interface Outcome {
  summary: string;
  /** This is empty if the outcome equals the batch answer. */
  problems: string[];
}

/** Lets the plan's faults happen while the stream flows. Throws if one could not be brought about, or was not survived. */
export async function suffer(rig: Rig, { seed, lanes }: Plan, say: (text: string) => void): Promise<void> {
  const runLane = async (lane: Plan['lanes'][number], index: number): Promise<void> => {
    const random = seededRandom(seed * 100 + index);
    for (const { name, cause } of lane) {
      say(name);
      await cause(rig, random).catch((cause: unknown) => {
        throw new Error(`${name}: ${messageOf(cause)}`, { cause });
      });
    }
  };
  // Every lane ends before a failure is reported, so that no server is left down for the next seed.
  const outcomes = await rig.stream.flowingDuring(() => Promise.allSettled(lanes.map(runLane)));
  const failures = outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? messageOf(outcome.reason) : []));
  if (failures.length > 0) throw new Error(failures.join('\n'));
}

export async function runSeed(
  plan: Plan,
  servers: Servers,
  { say, sabotage }: { say(text: string): void; sabotage?: Sabotage },
): Promise<Outcome> {
  const rig = await Rig.start(plan, servers);
  try {
    const problems = await suffer(rig, plan, say).then(
      async () => {
        if (sabotage) await rig.stream.sabotage(sabotage);
        say('comparing with the batch answer');
        return settledDifferences(rig, sabotage ? 20_000 : 120_000);
      },
      (error: unknown) => [messageOf(error)],
    );
    problems.push(...rig.workers.flatMap((worker) => worker.complaints()));
    if (problems.length === 0 && plan.ending) {
      const { name, cause } = plan.ending;
      say(name);
      await cause(rig, seededRandom(plan.seed)).catch((error: unknown) =>
        problems.push(`${name}: ${messageOf(error)}`),
      );
    }
    if (problems.length > 0 && !sabotage) problems.push(`The services' logs are in ${rig.saveLogs()}`);
    const { cpu, taxi } = rig.stream.sent;
    return { problems, summary: `${plan.lanes.flat().length} faults, ${cpu.length + taxi.length} events` };
  } finally {
    await rig.destroy();
  }
}
