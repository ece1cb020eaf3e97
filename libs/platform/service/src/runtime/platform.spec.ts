import { chooseBackEnd } from './platform';

it('takes a blank variable as unset, as the log and the tables do', () => {
  expect(chooseBackEnd({ KAFKA_BROKERS: ' ', CASSANDRA_CONTACT_POINTS: ' ' }, true)).toBe('embedded');
  expect(() => chooseBackEnd({ KAFKA_BROKERS: ' ', CASSANDRA_CONTACT_POINTS: 'a' }, true)).toThrow(
    'but KAFKA_BROKERS is not',
  );
  expect(() => chooseBackEnd({ KAFKA_BROKERS: 'a', CASSANDRA_CONTACT_POINTS: ' ' }, true)).toThrow(
    'but CASSANDRA_CONTACT_POINTS is not',
  );
});
