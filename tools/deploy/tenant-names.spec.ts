import { groupName, keyspaceName, pipelineTopics, tenantTopics } from '@tideline/commons';
import { configSchema } from '@tideline/config';

/** Every text of up to four of the characters that could matter, and names that imitate a suffix. */
const grow = (texts: string[]) => texts.flatMap((text) => [...'aA1-._'].map((character) => text + character));
const candidates = [grow(['']), grow(grow([''])), grow(grow(grow(['']))), grow(grow(grow(grow(['']))))].flat();
const tenants = [...candidates, 'a-tideline', 'a--tideline', 'a-cpu', 'a.cpu'].filter(
  (name) => configSchema.shape.tenant.safeParse(name).success,
);

it("no tenant's names equal another's, or fall under another's prefix", () => {
  expect(tenants).toEqual(expect.arrayContaining(['a', 'a-a', 'a1', 'a-tideline']));
  for (const tenant of tenants) {
    const names = [
      ...Object.values(tenantTopics(tenant)),
      ...Object.values(pipelineTopics(tenant, 'cpu')),
      groupName(tenant, 'aggregator', 'cpu'),
    ];
    for (const name of names) expect(tenants.filter((other) => name.startsWith(`${other}.`))).toEqual([tenant]);
    // Cassandra folds the case of a name that is not quoted.
    const keyspaceOf = (name: string) => keyspaceName(name).toLowerCase();
    expect(tenants.filter((other) => keyspaceOf(tenant).startsWith(keyspaceOf(other)))).toEqual([tenant]);
  }
});
