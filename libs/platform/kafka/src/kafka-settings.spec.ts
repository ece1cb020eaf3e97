import { readKafkaSettings } from './kafka-settings';

const oauth = {
  KAFKA_SASL_MECHANISM: 'oauthbearer',
  KAFKA_USERNAME: 'u',
  KAFKA_PASSWORD: 'p',
  KAFKA_OAUTH_TOKEN_URL: 'http://127.0.0.1/token',
};

it('reads addresses, with the usual port by default', () => {
  expect(readKafkaSettings({ KAFKA_BROKERS: ' ' })).toBeNull();
  expect(readKafkaSettings({ KAFKA_BROKERS: 'a:1, b,[::1]:3' })).toMatchObject({
    brokers: [
      { host: 'a', port: 1 },
      { host: 'b', port: 9092 },
      { host: '::1', port: 3 },
    ],
    tls: null,
    sasl: null,
  });
});

it.each([
  [{ KAFKA_BROKERS: 'kafka://a:1' }, 'KAFKA_BROKERS takes host:port'],
  [{ KAFKA_BROKERS: ',' }, 'KAFKA_BROKERS takes host:port'],
  [{ KAFKA_TLS: 'yes' }, 'KAFKA_TLS must be true or false'],
  [{ KAFKA_TLS_CA_FILE: 'no-such-file.pem' }, 'KAFKA_TLS_CA_FILE cannot be read'],
  [{ KAFKA_USERNAME: 'u' }, 'must be set together'],
  [{ KAFKA_USERNAME: 'u', KAFKA_PASSWORD: 'p', KAFKA_SASL_MECHANISM: 'gssapi' }, 'KAFKA_SASL_MECHANISM must be one of'],
  [{ KAFKA_COMPRESSION: 'brotli' }, 'KAFKA_COMPRESSION must be one of'],
  [{ KAFKA_SASL_MECHANISM: 'oauthbearer' }, "needs the client's id"],
  [{ ...oauth, KAFKA_OAUTH_TOKEN_URL: 'file:///token' }, 'needs KAFKA_OAUTH_TOKEN_URL'],
  [{ ...oauth, KAFKA_OAUTH_EXTENSIONS: 'a=1,auth=x' }, 'KAFKA_OAUTH_EXTENSIONS takes name=value'],
  [{ KAFKA_SASL_MECHANISM: 'aws-msk-iam' }, "needs the cluster's region"],
  [{ KAFKA_SASL_MECHANISM: 'aws-msk-iam', AWS_REGION: 'eu-west-1' }, 'needs KAFKA_TLS=true'],
  [{ KAFKA_SESSION_TIMEOUT_MS: '10s' }, 'KAFKA_SESSION_TIMEOUT_MS must be a whole number'],
])('refuses %j', (env, message) => {
  expect(() => readKafkaSettings({ KAFKA_BROKERS: 'a:1', ...env })).toThrow(message);
});
