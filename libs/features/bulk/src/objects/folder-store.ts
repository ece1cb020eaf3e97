import { randomUUID } from 'node:crypto';
import { mkdir, readdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { checkedName, type ObjectStore } from './object-store';

const UNFINISHED = '.unfinished';

function nullIfMissing(error: NodeJS.ErrnoException): null {
  if (error.code === 'ENOENT') return null;
  throw error;
}

export class FolderStore implements ObjectStore {
  constructor(private readonly folder: string) {}

  async put(name: string, body: string | Uint8Array): Promise<void> {
    const path = this.pathOf(name);
    const draft = join(dirname(path), `.${basename(path)}.${randomUUID()}${UNFINISHED}`);
    await mkdir(dirname(path), { recursive: true });
    try {
      // The file is flushed before it is renamed, or a power cut could leave an empty file under the final name.
      await writeFile(draft, body, { flush: true });
      await rename(draft, path);
    } catch (error) {
      await rm(draft, { force: true });
      throw error;
    }
  }

  async get(name: string): Promise<Buffer | null> {
    return readFile(this.pathOf(name)).catch(nullIfMissing);
  }

  async has(name: string): Promise<boolean> {
    return (await stat(this.pathOf(name)).catch(nullIfMissing)) !== null;
  }

  urlOf(name: string): string {
    return pathToFileURL(this.pathOf(name)).href;
  }

  async sweep(namePrefix: string): Promise<void> {
    for (const name of (await readdir(this.folder).catch(nullIfMissing)) ?? []) {
      if (name.startsWith(`.${namePrefix}`) && name.endsWith(UNFINISHED)) {
        await rm(join(this.folder, name), { force: true });
      }
    }
  }

  close(): void {}

  private pathOf(name: string): string {
    return resolve(this.folder, checkedName(name));
  }
}
