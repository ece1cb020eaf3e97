import { UnavailableError } from '@tideline/commons';
import { type BearerSettings, readSasl } from './sasl-settings';
import { TokenCache } from './token-cache';

afterEach(() => jest.restoreAllMocks());

it('shares a token, renews it early, and keeps it while its issuer is down', async () => {
  let [nowMs, issued, isDown] = [0, 0, false];
  jest.spyOn(Date, 'now').mockImplementation(() => nowMs);
  const tokens = new TokenCache(async () => {
    if (isDown) throw new UnavailableError('down');
    return { value: `t${++issued}`, expiresAtMs: nowMs + 100_000 };
  });
  const at = (ms: number) => ((nowMs = ms), tokens.get());
  expect(await Promise.all([at(0), at(0)])).toEqual(['t1', 't1']);
  expect([await at(74_000), await at(76_000)]).toEqual(['t1', 't2']);
  isDown = true;
  expect(await at(170_000)).toBe('t2');
  await expect(at(175_000)).rejects.toThrow('down');
});

it("signs MSK's token for the region, with the credentials in the environment", async () => {
  const dummy = { AWS_ACCESS_KEY_ID: 'AKIDEXAMPLE', AWS_SECRET_ACCESS_KEY: 'dummy', AWS_EC2_METADATA_DISABLED: 'true' };
  jest.replaceProperty(process, 'env', dummy);
  const sasl = readSasl({ KAFKA_SASL_MECHANISM: 'aws-msk-iam', KAFKA_AWS_REGION: 'eu-west-1' }, true) as BearerSettings;
  const url = new URL(Buffer.from(await sasl.token(), 'base64url').toString());
  expect([sasl.mechanism, url.host]).toEqual(['oauthbearer', 'kafka.eu-west-1.amazonaws.com']);
  expect(Object.fromEntries(url.searchParams)).toMatchObject({
    Action: 'kafka-cluster:Connect',
    'X-Amz-Credential': expect.stringMatching(/^AKIDEXAMPLE\/\d{8}\/eu-west-1\/kafka-cluster\//),
  });
});
