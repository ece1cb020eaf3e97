import { dropKafkaTenant } from '../logs';
import { dropKeyspace } from '../tables';

/** Removes a tenant's topics and keyspace from the shared servers. */
export async function dropTenant(tenant: string): Promise<void> {
  await Promise.all([dropKafkaTenant(tenant), dropKeyspace(tenant)]);
}
