import { InputError, type Logger } from '@tideline/commons';
import type { ItemStore } from './item-store';

export interface ItemStoreOptions {
  env: NodeJS.ProcessEnv;
  logger: Logger;
  maxInFlight: number;
}

/** `address` is `dynamodb:TABLE` or `cassandra:KEYSPACE.TABLE`. Only that store's client is loaded. */
export async function openItemStore(address: string, options: ItemStoreOptions): Promise<ItemStore> {
  const [, dynamoTable] = /^dynamodb:([\w.:/-]{1,1024})$/.exec(address) ?? [];
  if (dynamoTable) {
    const { DynamoDbStore } = await import('./dynamodb-store');
    return DynamoDbStore.open(dynamoTable, options.maxInFlight);
  }
  const [, keyspace, table] = /^cassandra:([a-zA-Z]\w{0,47})\.([a-zA-Z]\w{0,47})$/.exec(address) ?? [];
  if (!table) throw new InputError(`expected dynamodb:TABLE or cassandra:KEYSPACE.TABLE, not "${address}"`);
  const settings = (await import('@tideline/storage')).cassandraSettings(options.env);
  if (!settings) throw new InputError(`${address} needs CASSANDRA_CONTACT_POINTS`);
  const { CassandraStore } = await import('./cassandra-store');
  return CassandraStore.open(settings, keyspace.toLowerCase(), table.toLowerCase(), options.logger);
}
