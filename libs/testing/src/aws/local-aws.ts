import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { devNull, tmpdir } from 'node:os';
import { join } from 'node:path';

/** Dummy credentials (s3rver's own), and no way for the SDK to look for real ones. */
export const dummyAwsEnv = {
  AWS_ACCESS_KEY_ID: 'S3RVER',
  AWS_SECRET_ACCESS_KEY: 'S3RVER',
  AWS_SESSION_TOKEN: '',
  AWS_PROFILE: '',
  AWS_REGION: 'us-east-1',
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_CONFIG_FILE: devNull,
  AWS_SHARED_CREDENTIALS_FILE: devNull,
} as const;

export interface LocalService {
  url: string;
  stop(): Promise<void>;
}

export async function serveOnLoopback(server: Server): Promise<LocalService> {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async stop() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}

export interface LocalS3 extends LocalService {
  /** The environment variables that point the SDK at this server. */
  env: Record<string, string>;
  /** Reads an object without the SDK. Returns null if there is none. */
  read(key: string): Promise<string | null>;
}

/** Starts s3rver in this process, with one bucket. */
export async function startS3(bucket = 'bucket'): Promise<LocalS3> {
  const { default: S3rver } = await import('s3rver');
  const directory = mkdtempSync(join(tmpdir(), 'tideline-s3-'));
  const configureBuckets = [{ name: bucket }];
  const server = new S3rver({ address: '127.0.0.1', port: 0, silent: true, directory, configureBuckets });
  const url = `http://127.0.0.1:${(await server.run()).port}`;
  return {
    url,
    env: { ...dummyAwsEnv, AWS_ENDPOINT_URL_S3: url },
    async read(key) {
      const response = await fetch(`${url}/${bucket}/${key}`);
      const text = await response.text();
      return response.ok ? text : null;
    },
    async stop() {
      await server.close();
      rmSync(directory, { recursive: true, force: true });
    },
  };
}
