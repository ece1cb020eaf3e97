import { localCassandra, localKafka, type LocalServer } from '../servers';

/** Starts those that are down, and adds them to `started`. Waits for both even if one fails, so that none is lost. */
export async function startLocalServers(started: LocalServer[]): Promise<void> {
  const outcomes = await Promise.allSettled(
    [localKafka, localCassandra].map(async (server) => (await server.start()) && started.push(server)),
  );
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
}
