import { keyspaceName } from '@tideline/commons';
import { describeWithServers, dropKeyspace, eventually, openTestSession, uniqueTenant } from '@tideline/testing';
import { readColumns } from './schema';

describeWithServers('readColumns', () => {
  it('answers for a table that another process is creating only once it can be used', async () => {
    const tenant = uniqueTenant();
    const keyspace = keyspaceName(tenant);
    const [maker, user] = await Promise.all([openTestSession(), openTestSession()]);
    try {
      await maker.changeSchema(
        `CREATE KEYSPACE ${keyspace} WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1}`,
      );
      for (let round = 0; round < 12; round++) {
        const made = maker.changeSchema(`CREATE TABLE ${keyspace}.t${round} (id int PRIMARY KEY)`);
        await eventually(async () => (await readColumns(user, keyspace, `t${round}`)).length > 0, { intervalMs: 0 });
        expect((await user.execute(`SELECT id FROM ${keyspace}.t${round} WHERE id = 1`)).rows).toEqual([]);
        await made;
      }
    } finally {
      await Promise.all([maker.close(), user.close()]);
      await dropKeyspace(tenant);
    }
  });
});
