import { messageOf, UnavailableError } from '@tideline/commons';
import type { BearerToken } from './token-cache';

/** A token dies with the temporary credentials that signed it, which AWS's SDK renews five minutes before their end. */
const LIFE_MS = 240_000;

/** Signs a token for Amazon MSK with the credentials that AWS's SDK finds, such as those of the pod's role. */
export async function signMskToken(region: string): Promise<BearerToken> {
  const { generateAuthToken } = await import('aws-msk-iam-sasl-signer-js');
  try {
    const { token, expiryTime } = await generateAuthToken({ region });
    return { value: token, expiresAtMs: Math.min(expiryTime, Date.now() + LIFE_MS) };
  } catch (error) {
    throw new UnavailableError(
      `No AWS credentials could be had for MSK's IAM login: ${messageOf(error)}. Give the process a role, or set ` +
        'AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY',
    );
  }
}
