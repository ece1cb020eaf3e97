/** The service refused the call or sent an unusable response, and a retry would not help. */
export class RefusedError extends Error {
  override readonly name = 'RefusedError';

  constructor(
    message: string,
    /** The HTTP status, if it is the reason for the error. */
    readonly status?: number,
  ) {
    super(message);
  }
}
