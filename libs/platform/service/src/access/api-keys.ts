import { createHash, timingSafeEqual } from 'node:crypto';
import { InputError } from '@tideline/commons';
import type { Scope } from './scopes';

const KEY_VARIABLES: Record<Scope, string> = {
  read: 'TIDELINE_READ_KEYS',
  write: 'TIDELINE_WRITE_KEYS',
  admin: 'TIDELINE_ADMIN_KEYS',
};
const KEY = /^[\x21-\x7e]{16,512}$/;

/** The tenant's keys. Each variable lists several, so that a new key works before the old one is withdrawn. */
export class ApiKeys {
  // Digests have one length, which a constant-time comparison needs, and give nothing away if this object is logged.
  private readonly known: { digest: Buffer; scope: Scope }[] = [];

  constructor(env: NodeJS.ProcessEnv) {
    for (const [scope, variable] of Object.entries(KEY_VARIABLES) as [Scope, string][]) {
      const keys = (env[variable] ?? '').split(/[\s,]+/).filter((key) => key !== '');
      for (const [index, key] of keys.entries()) {
        if (!KEY.test(key)) {
          throw new InputError(
            `${variable}: key ${index + 1} must be 16 to 512 ASCII characters; \`openssl rand -hex 24\` makes one`,
          );
        }
        this.known.push({ digest: digestOf(key), scope });
      }
    }
  }

  get isEmpty(): boolean {
    return this.known.length === 0;
  }

  /** Returns no scopes for an unknown key. It compares with every key, so that its timing reveals nothing. */
  scopesOf(key: string): Scope[] {
    const digest = digestOf(key);
    return this.known.filter((entry) => timingSafeEqual(entry.digest, digest)).map(({ scope }) => scope);
  }
}

function digestOf(key: string): Buffer {
  return createHash('sha256').update(key).digest();
}
