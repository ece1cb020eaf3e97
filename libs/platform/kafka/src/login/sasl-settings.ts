import { InputError } from '@tideline/commons';
import { fetchClientToken } from './client-credentials';
import { signMskToken } from './msk-iam';
import { type BearerToken, TokenCache } from './token-cache';

const MECHANISMS = ['scram-sha-512', 'scram-sha-256', 'plain', 'oauthbearer', 'aws-msk-iam'];
/** The characters that RFC 7628 allows in an extension. */
const EXTENSION = /^([A-Za-z]+)=([\x20-\x7e]+)$/;

interface Login {
  /** The name that the broker knows. */
  mechanism: string;
  /** What to check when a broker refuses the login. */
  advice: string;
}

export interface BearerSettings extends Login {
  token(): Promise<string>;
  extensions: Record<string, string>;
}

export type SaslSettings = BearerSettings | (Login & { username: string; password: string });

export function readSasl(env: NodeJS.ProcessEnv, hasTls: boolean): SaslSettings | null {
  const { KAFKA_USERNAME: username, KAFKA_PASSWORD: password } = env;
  const mechanism = (env.KAFKA_SASL_MECHANISM || MECHANISMS[0]).toLowerCase();
  if (mechanism === 'aws-msk-iam') return readMskIam(env, hasTls);
  if (mechanism === 'oauthbearer') return readOAuth(env);
  if (!username && !password) return null;
  if (!username || !password) throw new InputError('KAFKA_USERNAME and KAFKA_PASSWORD must be set together');
  if (!MECHANISMS.includes(mechanism)) {
    throw new InputError(`KAFKA_SASL_MECHANISM must be one of ${MECHANISMS.join(', ')}, not "${mechanism}"`);
  }
  return { mechanism, username, password, advice: 'Check KAFKA_USERNAME, KAFKA_PASSWORD and KAFKA_SASL_MECHANISM' };
}

function readOAuth(env: NodeJS.ProcessEnv): SaslSettings {
  const { KAFKA_USERNAME: id, KAFKA_PASSWORD: secret, KAFKA_OAUTH_TOKEN_URL: url = '' } = env;
  if (!id || !secret)
    throw new InputError("oauthbearer needs the client's id in KAFKA_USERNAME and its secret in KAFKA_PASSWORD");
  const tokenUrl = /^https?:/i.test(url) && URL.canParse(url) ? new URL(url) : null;
  if (!tokenUrl || tokenUrl.username || tokenUrl.password) {
    throw new InputError('oauthbearer needs KAFKA_OAUTH_TOKEN_URL, an http or https URL without a user or password');
  }
  const client = { tokenUrl, id, secret, scope: env.KAFKA_OAUTH_SCOPE };
  const advice = 'Check that the broker trusts the issuer, and KAFKA_OAUTH_SCOPE and KAFKA_OAUTH_EXTENSIONS';
  return bearer(() => fetchClientToken(client), advice, readExtensions(env.KAFKA_OAUTH_EXTENSIONS));
}

function readMskIam(env: NodeJS.ProcessEnv, hasTls: boolean): SaslSettings {
  const region = env.KAFKA_AWS_REGION || env.AWS_REGION || env.AWS_DEFAULT_REGION;
  if (!region) throw new InputError("aws-msk-iam needs the cluster's region in KAFKA_AWS_REGION or AWS_REGION");
  if (!hasTls) throw new InputError('aws-msk-iam needs KAFKA_TLS=true');
  return bearer(
    () => signMskToken(region),
    "Check the region, and that the role's policy allows kafka-cluster:Connect",
  );
}

function bearer(fetchToken: () => Promise<BearerToken>, advice: string, extensions = {}): SaslSettings {
  const tokens = new TokenCache(fetchToken);
  return { mechanism: 'oauthbearer', advice, extensions, token: () => tokens.get() };
}

function readExtensions(text = ''): Record<string, string> {
  const entries = text
    .split(',')
    .filter((entry) => entry.trim() !== '')
    .map((entry) => {
      const [, name, value] = EXTENSION.exec(entry.trim()) ?? [];
      if (name === undefined || name === 'auth')
        throw new InputError(`KAFKA_OAUTH_EXTENSIONS takes name=value,..., not "${entry}"`);
      return [name, value] as const;
    });
  return Object.fromEntries(entries);
}
