import { apiHost, refuseForeignPages } from './exposure';

const key = 'k'.repeat(16);

it.each([
  [{}, '127.0.0.1'],
  [{ TIDELINE_HOST: '::1' }, '::1'],
  [{ TIDELINE_READ_KEYS: ' , ' }, '127.0.0.1'],
  [{ TIDELINE_ALLOW_UNAUTHENTICATED: '1' }, '127.0.0.1'],
  [{ TIDELINE_ALLOW_UNAUTHENTICATED: 'true' }, '0.0.0.0'],
  [{ TIDELINE_READ_KEYS: key }, '0.0.0.0'],
  [{ TIDELINE_READ_KEYS: key, TIDELINE_HOST: '127.0.0.1' }, '127.0.0.1'],
])('with %j the APIs listen on %s', (env, host) => {
  expect(apiHost(env)).toBe(host);
});

it('refuses to leave loopback without keys', () => {
  expect(() => apiHost({ TIDELINE_HOST: '0.0.0.0' })).toThrow('TIDELINE_ALLOW_UNAUTHENTICATED=true');
});

it('refuses a short key without repeating it', () => {
  expect(() => apiHost({ TIDELINE_WRITE_KEYS: `${key},short` })).toThrow(/^TIDELINE_WRITE_KEYS: key 2 (?!.*short)/);
});

it('accepts a public host name only when it is listed', () => {
  const headers = { host: 'Data.example:8080' };
  expect(() => refuseForeignPages(headers, {})).toThrow('TIDELINE_ALLOWED_HOSTS');
  expect(() => refuseForeignPages(headers, { TIDELINE_ALLOWED_HOSTS: 'a.example, data.example' })).not.toThrow();
});
