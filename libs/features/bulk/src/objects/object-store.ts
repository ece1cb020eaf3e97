import { InputError } from '@tideline/commons';

/** Named objects in a folder or under an S3 prefix. Every call is safe to repeat. */
export interface ObjectStore {
  /** The object appears whole or not at all, and replaces one of the same name. */
  put(name: string, body: string | Uint8Array, contentType?: string): Promise<void>;
  /** Returns null when there is no such object. */
  get(name: string): Promise<Buffer | null>;
  has(name: string): Promise<boolean>;
  /** A `file:` or `s3:` URL. */
  urlOf(name: string): string;
  /**
   * Deletes the unfinished files of top-level objects with this prefix. Call it only while nobody writes such objects.
   */
  sweep(namePrefix: string): Promise<void>;
  close(): void;
}

/** Names are relative paths that cannot leave the store, and mean the same in a folder and on S3. */
export function checkedName(name: string): string {
  if (name.length <= 512 && name.split('/').every((segment) => /^\w[\w.-]{0,199}$/.test(segment))) return name;
  throw new InputError(`"${name}" cannot name an object: use letters, digits, _, dots and hyphens between slashes`);
}
