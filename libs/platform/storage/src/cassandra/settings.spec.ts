import { cassandraSettings } from './settings';

const base = { CASSANDRA_CONTACT_POINTS: 'a:9142, b' };

describe('cassandraSettings', () => {
  it('needs only the contact points, and takes empty variables as unset', () => {
    expect(cassandraSettings({ CASSANDRA_CONTACT_POINTS: '' })).toBeNull();
    expect(cassandraSettings({ ...base, CASSANDRA_TLS: '', CASSANDRA_USERNAME: '' })).toEqual({
      contactPoints: ['a:9142', 'b'],
      port: 9142,
      consistency: 6,
    });
  });

  it('reads replication, and always checks certificates', () => {
    expect(cassandraSettings({ ...base, CASSANDRA_REPLICATION: 'eu:3, us:2', CASSANDRA_TLS: 'true' })).toMatchObject({
      replication: { eu: 3, us: 2 },
      tls: { rejectUnauthorized: true },
    });
  });

  it.each([
    ['CASSANDRA_CONTACT_POINTS', 'cql://a:9042'],
    ['CASSANDRA_CONSISTENCY', 'most'],
    ['CASSANDRA_REPLICATION', 'eu=3'],
    ['CASSANDRA_USERNAME', 'alone'],
    ['CASSANDRA_TLS', 'maybe'],
    ['CASSANDRA_TLS_KEY_FILE', __filename],
    ['CASSANDRA_TLS_CA_FILE', 'missing.pem'],
  ])('names %s when it is %s', (name, value) => {
    expect(() => cassandraSettings({ ...base, [name]: value })).toThrow(name);
  });
});
