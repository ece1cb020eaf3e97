/** A mistake in what a user gave: configuration, flags, a request or a file. The message names the cause. */
export class InputError extends Error {
  override readonly name: string = 'InputError';
}

/** A server refuses this process's login or rights. The mistake is the operator's, and never that of a request. */
export class AccessError extends InputError {
  override readonly name = 'AccessError';
}

/** A user asked for something that does not exist. */
export class NotFoundError extends Error {
  override readonly name = 'NotFoundError';
}

/** A server cannot be reached or is overloaded. The same call may succeed later. */
export class UnavailableError extends Error {
  override readonly name = 'UnavailableError';
}

export function messageOf(error: unknown): string {
  return typeof error === 'object' && error !== null && 'message' in error ? String(error.message) : String(error);
}
