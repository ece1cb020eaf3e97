/** A configuration that needs every kind of topic and table. */
export const BUSY_TENANT = {
  pipelines: {
    cpu: { partitions: 2 },
    taxi: { partitions: 2 },
    doors: { fields: { door: 'string', at: 'time' }, key: 'door', time: 'at', window: { size: '1m' }, partitions: 1 },
  },
  tables: { notes: { columns: { id: 'text', note: 'text' }, partitionKey: 'id' } },
  alerts: { opened: { pipeline: 'doors', when: 'count > 0', includePartial: true } },
};
