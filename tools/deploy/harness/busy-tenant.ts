/** A configuration that needs every kind of topic and table. It forwards some events to the given server. */
export function busyTenant(externalUrl: string): { pipelines: Record<string, object>; [section: string]: object } {
  const doors = {
    fields: { door: 'string', at: 'time' },
    key: 'door',
    time: 'at',
    window: { size: '1m' },
    partitions: 1,
    forward: { service: 'guard', input: 'events' },
  };
  return {
    pipelines: { cpu: { partitions: 2 }, taxi: { partitions: 2 }, doors },
    tables: { notes: { columns: { id: 'text', note: 'text' }, partitionKey: 'id' } },
    alerts: {
      opened: { pipeline: 'doors', when: 'count > 0', includePartial: true },
      stuck: { pipeline: 'doors', watch: 'silence', after: '30d' },
    },
    externalServices: { guard: { url: `${externalUrl}/guard` } },
  };
}
