import { mkdirSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { NotFoundError } from '@tideline/commons';
import { temporaryFolders } from '@tideline/testing';
import { ConsoleFiles } from './console-files';

const folder = temporaryFolders();

it('serves the latest build', async () => {
  const path = join(folder(), 'main.js');
  const files = new ConsoleFiles(join(path, '..'));
  writeFileSync(path, 'old');
  utimesSync(path, 1, 1);
  const old = await files.get('main.js');
  writeFileSync(path, 'new');
  const latest = await files.get('main.js');
  expect(gunzipSync(latest.gzipped).toString()).toBe('new');
  expect(latest.etag).not.toBe(old.etag);
});

it.each(['../beside.js', '..\\beside.js', 'gone.js', 'a\0.js', '..', ''])('has no file %j', async (name) => {
  const parent = folder();
  mkdirSync(join(parent, 'console'));
  writeFileSync(join(parent, 'beside.js'), 'secret');
  await expect(new ConsoleFiles(join(parent, 'console')).get(name)).rejects.toThrow(NotFoundError);
});

it('says how to build a console that is missing', async () => {
  await expect(new ConsoleFiles(folder()).get('index.html')).rejects.toThrow('npm run build');
});
