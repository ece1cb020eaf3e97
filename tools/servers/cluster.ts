import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { cacheDirectory } from './java';
import type { ServerNode } from './server-node';

export interface ClusterOptions {
  /** The folder is emptied first. By default it is a new one in the cache. */
  directory?: string;
  /** The Java heap of each node. */
  heapMb?: number;
}

export interface Cluster {
  nodes: ServerNode[];
  /** Kills every node and deletes the data. Nodes outlive their parent, so call this in a `finally`. */
  destroy(): Promise<void>;
}

export interface Credentials {
  username: string;
  password: string;
}

export async function emptyDirectory(kind: string, directory?: string): Promise<string> {
  if (directory === undefined) {
    await mkdir(join(cacheDirectory, 'private'), { recursive: true });
    return mkdtemp(join(cacheDirectory, 'private', `${kind}-`));
  }
  await rm(directory, { recursive: true, force: true });
  await mkdir(directory, { recursive: true });
  return directory;
}

/** Starts the nodes of each wave together, and leaves nothing behind if one fails. */
export async function startCluster(directory: string, waves: ServerNode[][]): Promise<Cluster> {
  const nodes = waves.flat();
  const destroy = async (): Promise<void> => {
    await Promise.all(nodes.map((node) => node.kill()));
    await rm(directory, { recursive: true, force: true, maxRetries: 5 });
  };
  try {
    for (const wave of waves) await Promise.all(wave.map((node) => node.start()));
  } catch (error) {
    await destroy();
    throw error;
  }
  return { nodes, destroy };
}
