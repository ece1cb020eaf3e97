import { parseConfig } from './load-config';

const table = {
  columns: { id: 'string', at: 'time', owner: 'text static' },
  partitionKey: 'id',
  clusteringKey: ['at DESC'],
};

describe('table settings', () => {
  it('spells out the short forms', () => {
    expect(parseConfig({ tables: { t: { ...table, bucket: '1h' } } }).tables.t).toEqual({
      columns: {
        id: { type: 'text', static: false },
        at: { type: 'timestamp', static: false },
        owner: { type: 'text', static: true },
      },
      partitionKey: ['id'],
      clusteringKey: ['at'],
      descending: ['at'],
      time: 'at',
      bucket: 3_600_000,
    });
  });

  it.each([
    [{ partitionKey: ['idd'] }, 'tables.t.partitionKey: there is no column idd'],
    [{ partitionKey: [] }, 'tables.t.partitionKey: a table needs one'],
    [{ clusteringKey: ['id'] }, 'tables.t.clusteringKey: id is in the keys twice'],
    [{ clusteringKey: [], bucket: '1d' }, 'tables.t.clusteringKey: must include at'],
    [{ time: 'id' }, 'tables.t.time'],
    [{ ttl: '10ms' }, 'tables.t.ttl'],
    [{ columns: { ...table.columns, n: 'decimal' } }, 'tables.t.columns.n: expected one of text'],
    [{ columns: { ...table.columns, 'two words': 'int' } }, 'tables.t.columns.two words'],
  ])('names the mistake in %j', (change, message) => {
    expect(() => parseConfig({ tables: { t: { ...table, ...change } } })).toThrow(message);
  });

  it("keeps tenants out of Tideline's own tables", () => {
    expect(() => parseConfig({ tables: { tl_scores: table } })).toThrow('reserved');
  });
});
