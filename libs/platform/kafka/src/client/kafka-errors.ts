import { AccessError, InputError, messageOf, UnavailableError } from '@tideline/commons';
import { createErrorFromCode } from 'kafkajs/src/protocol/error.js';

/** The connection failed or timed out, so whether the broker acted on the request is unknown. */
export class ConnectionLostError extends UnavailableError {}

/** A broker refused a request. If a retry cannot succeed, a new task or producer still can. */
class RefusedError extends UnavailableError {
  constructor(
    message: string,
    /** kafkajs's name for the error code. */
    readonly type: string,
    readonly retriable: boolean,
  ) {
    super(message);
  }
}

/** Only a change of settings, Tideline's or the broker's, fixes these errors. */
const MISCONFIGURED =
  /TOO_LARGE|POLICY_VIOLATION|UNSUPPORTED_VERSION|INCONSISTENT_GROUP_PROTOCOL|^INVALID_(TOPIC|REPLICA|PARTITIONS|CONFIG|SESSION|TRANSACTION_TIMEOUT|GROUP_ID|RECORD)/;
/** kafkajs does not retry these. The second means that another partition of the request was refused. */
const ALSO_RETRIABLE = ['BROKER_NOT_AVAILABLE', 'OPERATION_NOT_ATTEMPTED'];

export function refusal(errorCode: number, subject: string): Error {
  return translate(createErrorFromCode(errorCode), subject);
}

/** Puts what kafkajs throws in Tideline's terms. `subject` names the broker, and what was asked of it. */
export function translate(error: unknown, subject: string, loginAdvice = 'Check the login'): Error {
  if (error instanceof UnavailableError || error instanceof InputError) return error;
  const { name, type, retriable } = error as { name?: string; type?: string; retriable?: boolean };
  const reason = messageOf(error);
  if (name === 'KafkaJSSASLAuthenticationError' && !/connection/i.test(reason)) {
    return new AccessError(`${subject}: ${reason}. ${loginAdvice}`);
  }
  // A broker reports that state when a connection logs in again too soon. A new connection gets past it.
  if (type === undefined || type === 'ILLEGAL_SASL_STATE')
    return new ConnectionLostError(`${subject}: ${reason}`, { cause: error });
  const message = `${subject}: ${reason} (${type})`;
  if (type.includes('SASL')) return new AccessError(`${message}. ${loginAdvice}`);
  if (type.includes('AUTHORIZATION_FAILED')) return new AccessError(`${message}. Check the principal's ACLs`);
  if (MISCONFIGURED.test(type)) return new InputError(message);
  return new RefusedError(message, type, retriable === true || ALSO_RETRIABLE.includes(type));
}

export function isRefusal(error: unknown, ...types: string[]): error is RefusedError {
  return error instanceof RefusedError && types.includes(error.type);
}

export function isTransient(error: unknown): error is UnavailableError {
  return error instanceof ConnectionLostError || (error instanceof RefusedError && error.retriable);
}
