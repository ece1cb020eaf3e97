import { UnavailableError } from '@tideline/commons';

/** A table is not there yet. A migration may be about to make it. */
export class MissingTableError extends UnavailableError {
  constructor(reason: string, options?: ErrorOptions) {
    super(`${reason}; has "tideline migrate" run?`, options);
  }
}

/** Cassandra refused a statement or its values. */
export class InvalidStatementError extends Error {
  override readonly name = 'InvalidStatementError';
}

/** Cassandra's replicas gave up on a read, as they do when it passes over too many tombstones. */
export class ReadRefusedError extends UnavailableError {}

/** A time to live ends after the last date that Cassandra can store. */
export class ExpiryTooLateError extends UnavailableError {}
