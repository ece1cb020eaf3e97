/** A refusal or an answer that another try would not change. */
export class RefusedError extends Error {
  override readonly name = 'RefusedError';

  constructor(
    message: string,
    /** The HTTP status, when that was the refusal. */
    readonly status?: number,
  ) {
    super(message);
  }
}
