import { InputError, messageOf, UnavailableError } from '@tideline/commons';

export interface AwsError extends Error {
  code?: string;
  $retryable?: object;
  $metadata?: { httpStatusCode?: number; clockSkewCorrected?: boolean };
}

const TRANSIENT_NAMES = /Throttl|ThroughputExceeded|RequestLimitExceeded|SlowDown|Timeout|TransactionConflict/;
const NETWORK_FAULTS = /ECONN|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|ENOTFOUND|EAI_AGAIN|socket hang up/;

// The SDK's warning is about its later releases, and ours is pinned.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

/**
 * Callers retry, so the SDK must not as well. It also sets no time limit by default: a silent server would hold a
 * call for ever. Endpoint, region and credentials are left to the SDK's standard settings.
 */
export function clientSettings(maxSockets: number): { maxAttempts: number; requestHandler: object } {
  const limits = { connectionTimeout: 10_000, socketTimeout: 60_000 };
  return { maxAttempts: 1, requestHandler: { ...limits, httpAgent: { maxSockets }, httpsAgent: { maxSockets } } };
}

/**
 * Returns an `UnavailableError` if the call may succeed later, and otherwise an `InputError`. Both name the subject.
 */
export function explainAwsError(subject: string, cause: unknown): Error {
  const { name, code = '', $retryable, $metadata } = cause as AwsError;
  const status = $metadata?.httpStatusCode ?? 0;
  const transient =
    status >= 500 ||
    status === 429 ||
    Boolean($retryable ?? $metadata?.clockSkewCorrected) ||
    TRANSIENT_NAMES.test(name) ||
    (status < 400 && NETWORK_FAULTS.test(`${code} ${messageOf(cause)}`));
  const hint = messageOf(cause) === 'Region is missing' ? '; set AWS_REGION' : '';
  const message = `${subject}: ${name === 'Error' ? '' : `${name}: `}${messageOf(cause) || code}${hint}`;
  return transient ? new UnavailableError(message, { cause }) : new InputError(message, { cause });
}
