import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type LocalS3, startS3, temporaryFolders } from '@tideline/testing';
import { openObjectStore } from './open-object-store';

const folder = temporaryFolders();
let s3: LocalS3;

beforeAll(async () => {
  s3 = await startS3();
  Object.assign(process.env, s3.env);
});
afterAll(() => s3.stop());

describe.each([
  ['a folder', () => join(folder(), 'new')],
  ['S3', () => 's3://bucket/some/prefix/'],
])('objects in %s', (_, location) => {
  it('are missing until they are put, and can be replaced', async () => {
    const store = await openObjectStore(location());
    expect([await store.has('a/b.bin'), await store.get('a/b.bin')]).toEqual([false, null]);
    await store.put('a/b.bin', 'first');
    await store.put('a/b.bin', Uint8Array.of(0, 255));
    expect([await store.has('a/b.bin'), await store.get('a/b.bin')]).toEqual([true, Buffer.of(0, 255)]);
    expect(store.urlOf('a/b.bin')).toMatch(/^(file:.*\/new|s3:\/\/bucket\/some\/prefix)\/a\/b\.bin$/);
    store.close();
  });

  it.each(['../up', '/root', 'a//b', 'a\\b', ''])('cannot be named "%s"', async (name) => {
    const store = await openObjectStore(location());
    await expect(store.put(name, '')).rejects.toThrow('cannot name an object');
  });
});

it('names a bucket that does not exist', async () => {
  const store = await openObjectStore('s3://absent');
  await expect(store.get('a')).rejects.toThrow('s3://absent/a: NoSuchBucket');
  store.close();
});

it.each(['', 's3://', 's3:bucket', 'gs://bucket'])('refuses the location "%s"', async (location) => {
  await expect(openObjectStore(location)).rejects.toThrow('expected a folder or s3://BUCKET/PREFIX');
});

it('sweeps only the drafts that it is asked to', async () => {
  const path = folder();
  for (const name of ['.part-1.x.unfinished', '.other.x.unfinished', 'part-1']) writeFileSync(join(path, name), '');
  await (await openObjectStore(path)).sweep('part-');
  expect(readdirSync(path).sort()).toEqual(['.other.x.unfinished', 'part-1']);
});
