import { fileURLToPath } from 'node:url';
import { InputError } from '@tideline/commons';
import { FolderStore } from './folder-store';
import type { ObjectStore } from './object-store';

/** `location` is a folder, or `s3://BUCKET/PREFIX`. The AWS SDK is loaded only for the latter. */
export async function openObjectStore(location: string): Promise<ObjectStore> {
  if (location.startsWith('file://')) return new FolderStore(fileURLToPath(location));
  // One letter and a colon start a Windows path.
  if (location !== '' && !/^[a-z][a-z0-9+]+:/i.test(location)) return new FolderStore(location);
  const [, bucket, prefix] = /^s3:\/\/([\w.-]{1,255})(?:\/+(.*?))?\/*$/.exec(location) ?? [];
  if (!bucket) throw new InputError(`expected a folder or s3://BUCKET/PREFIX, not "${location}"`);
  const { S3Store } = await import('./s3-store');
  return new S3Store(bucket, prefix ? `${prefix}/` : '');
}
