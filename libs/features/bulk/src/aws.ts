import { InputError, messageOf, UnavailableError } from '@tideline/commons';

export interface AwsError extends Error {
  code?: string;
  $retryable?: object;
  $metadata?: { httpStatusCode?: number; clockSkewCorrected?: boolean; credentialsInvalidated?: boolean };
}

/** The errors that the SDK retries, by name, and DynamoDB's conflicts with a transaction or another region's write. */
const TRANSIENT_NAMES =
  /Throttl|ThroughputExceeded|^(Request|Bandwidth)?LimitExceeded|TooManyRequests|PriorRequestNotComplete|SlowDown|Timeout|TransactionConflict|TransactionInProgress|ReplicatedWriteConflict/;
const NETWORK_FAULTS = /ECONN|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|ENOTFOUND|EAI_AGAIN|socket hang up/;
const REMEDIES: [RegExp, string][] = [
  [/Region is missing/, 'set AWS_REGION'],
  [/Signature|RequestTimeTooSkewed/, "check the secret key and this machine's clock, and run the command again"],
  [/^(ExpiredToken|UnrecognizedClient|InvalidAccessKeyId)/, 'renew the AWS credentials, and run the command again'],
];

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
    // An error with this status is a response that could not be parsed.
    status === 200 ||
    Boolean($retryable ?? $metadata?.clockSkewCorrected ?? $metadata?.credentialsInvalidated) ||
    (name === 'InvalidSignatureException' && messageOf(cause).includes('Signature expired')) ||
    TRANSIENT_NAMES.test(name) ||
    (status < 400 && NETWORK_FAULTS.test(`${code} ${messageOf(cause)}`));
  const remedy = REMEDIES.find(([pattern]) => pattern.test(`${name}: ${messageOf(cause)}`))?.[1];
  const hint = remedy ? `; ${remedy}` : '';
  const message = `${subject}: ${name === 'Error' ? '' : `${name}: `}${messageOf(cause) || code}${hint}`;
  return transient ? new UnavailableError(message, { cause }) : new InputError(message, { cause });
}
