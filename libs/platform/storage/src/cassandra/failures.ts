import { errors, types } from 'cassandra-driver';
import { AccessError, InputError, messageOf, UnavailableError } from '@tideline/commons';
import { ExpiryTooLateError, InvalidStatementError, MissingTableError, ReadRefusedError } from '../errors';

const codes = types.responseErrorCodes;
const PASSING = new Set<number>([
  codes.unavailableException,
  codes.overloaded,
  codes.isBootstrapping,
  codes.writeTimeout,
  codes.readTimeout,
  codes.writeFailure,
]);
/** A login also fails, with the same code, while the nodes that hold the roles are away. */
const WRONG_LOGIN = /password are incorrect|provider not set|not permitted to log in/i;
const MISSING_SCHEMA = /^(table|keyspace) \S+ does not exist|^unconfigured table|Unknown CF /i;
const EXPIRY_TOO_LATE = /exceeds maximum supported expiration date/;

/** Translates an error of the driver. A temporary failure becomes an `UnavailableError`, which callers retry. */
export function explainFailure(error: unknown, server: string): unknown {
  if (error instanceof InputError) return error;
  const reasons: unknown[] = error instanceof errors.NoHostAvailableError ? Object.values(error.innerErrors ?? {}) : [];
  const refusal = [error, ...reasons].find(
    (reason) => reason instanceof errors.AuthenticationError && WRONG_LOGIN.test(reason.message),
  );
  if (refusal) {
    const advice = 'check CASSANDRA_USERNAME and CASSANDRA_PASSWORD';
    return new AccessError(`${server} refused the login (${messageOf(refusal)}): ${advice}`, { cause: error });
  }
  if (error instanceof errors.ResponseError && error.code === codes.readFailure) {
    const cause = 'which usually means that it passed over more expired or deleted rows than the server allows';
    const advice = "the server's log names the table; run `nodetool compact` on it, or narrow the query";
    return new ReadRefusedError(`${server} gave up on a read, ${cause} (${error.message}): ${advice}`, {
      cause: error,
    });
  }
  if (error instanceof errors.ResponseError && EXPIRY_TOO_LATE.test(error.message)) {
    const cause = 'cannot store a row that expires after 19 January 2038';
    const advice = 'shorten or remove the `ttl`, or run Cassandra 5 with `storage_compatibility_mode: NONE`';
    return new ExpiryTooLateError(`${server} ${cause}: ${advice}`, { cause: error });
  }
  if (error instanceof errors.ResponseError && !PASSING.has(error.code)) {
    const isOfStatement = error.code === codes.invalid || error.code === codes.functionFailure;
    const Kind = MISSING_SCHEMA.test(error.message) ? MissingTableError : isOfStatement ? InvalidStatementError : Error;
    return new Kind(`${server}: ${error.message}`, { cause: error });
  }
  const passing = error instanceof errors.DriverError || (error as { isSocketError?: boolean }).isSocketError;
  if (!passing) return error;
  return new UnavailableError(`${server} is unavailable: ${messageOf(reasons[0] ?? error)}`, { cause: error });
}
