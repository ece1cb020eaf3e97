import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { type Logger, messageOf, UnavailableError } from '@tideline/commons';
import type { Tables } from '@tideline/storage';
import { forgetReplica, readRoutes, REPLICA_TTL_SECONDS, reportReplica, type Route } from './routes';
import { place, type Placement, type TenantTable } from './tenant-table';

const REFRESH_MS = 1000;
/** A route is trusted for less time than the replica's report lives, to allow for clocks that differ. */
const LEASE_MS = (REPLICA_TTL_SECONDS - 5) * 1000;

export interface Routing {
  epoch: number;
  writes: Placement[];
  reads: Placement;
  /** Every placement in which a cursor may continue. */
  readable: Placement[];
}

export function routingOf(table: TenantTable, route: Route = { epoch: 0, current: table.keying }): Routing {
  const writes = [route.current, ...(route.next ? [route.next] : [])].map((keying) => place(table, keying));
  const readable = route.previous ? [...writes, place(table, route.previous)] : writes;
  return { epoch: route.epoch, writes, reads: writes[route.readsNext ? 1 : 0], readable };
}

/**
 * Keeps one replica's routes current. It reports itself and then reads the routes, while `repartition` changes a route
 * and then reads the reports: so either the replica sees the change, or it is waited for.
 */
export class RouteFollower {
  private readonly replica = `${hostname()}-${randomBytes(4).toString('hex')}`;
  private readonly routings = new Map<string, Routing>();
  private leaseEndMs = -Infinity;
  private refreshing?: Promise<void>;
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly tables: Tables,
    private readonly declared: readonly TenantTable[],
    private readonly logger: Logger,
  ) {}

  start(): void {
    const refresh = (): void =>
      void this.refresh().catch((error: unknown) => this.logger.debug(`table routes: ${messageOf(error)}`));
    this.timer = setInterval(refresh, REFRESH_MS).unref();
    refresh();
  }

  /** Returns a routing that is recent enough to act on. */
  async routing(name: string): Promise<Routing> {
    if (performance.now() >= this.leaseEndMs) await this.refresh();
    const routing = this.routings.get(name);
    if (routing && performance.now() < this.leaseEndMs) return routing;
    throw new UnavailableError(`where table ${name} is stored is not known just now; has "tideline migrate" run?`);
  }

  async stop(): Promise<void> {
    clearInterval(this.timer);
    // Removing the report only saves `repartition` a wait, so it is skipped while the store is unreachable.
    if (performance.now() >= this.leaseEndMs) return;
    await this.refreshing?.catch(() => undefined);
    this.leaseEndMs = -Infinity;
    await forgetReplica(this.tables, this.replica).catch(() => undefined);
  }

  private refresh(): Promise<void> {
    return (this.refreshing ??= this.reportThenRead().finally(() => (this.refreshing = undefined)));
  }

  private async reportThenRead(): Promise<void> {
    const startMs = performance.now();
    const epochs = this.declared.map(({ name }) => [name, this.routings.get(name)?.epoch ?? -1]);
    await reportReplica(this.tables, this.replica, Object.fromEntries(epochs));
    const routes = await readRoutes(this.tables);
    for (const table of this.declared) {
      const route = routes.get(table.name)?.route;
      if (route && route.epoch !== this.routings.get(table.name)?.epoch)
        this.routings.set(table.name, routingOf(table, route));
    }
    this.leaseEndMs = startMs + LEASE_MS;
  }
}
