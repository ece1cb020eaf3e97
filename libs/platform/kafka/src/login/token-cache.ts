import { UnavailableError } from '@tideline/commons';

/** A token is renewed once this share of its life has passed. */
const RENEW_AT_SHARE = 0.75;
/** A token with less time left is of no use: its session would end before the connection could renew it. */
const LEAST_LEFT_MS = 4_000;

export interface BearerToken {
  value: string;
  expiresAtMs: number;
}

/** Shares one token between all connections of a process. */
export class TokenCache {
  private current: (BearerToken & { renewAtMs: number }) | null = null;
  private renewing: Promise<string> | null = null;

  constructor(private readonly fetchToken: () => Promise<BearerToken>) {}

  async get(): Promise<string> {
    if (this.current && Date.now() < this.current.renewAtMs) return this.current.value;
    return (this.renewing ??= this.renew().finally(() => (this.renewing = null)));
  }

  private async renew(): Promise<string> {
    const askedAtMs = Date.now();
    try {
      const token = await this.fetchToken();
      const lifeMs = token.expiresAtMs - askedAtMs;
      this.current = { ...token, renewAtMs: askedAtMs + Math.min(lifeMs * RENEW_AT_SHARE, lifeMs - LEAST_LEFT_MS) };
      return token.value;
    } catch (error) {
      // While the issuer is down, the old token serves for as long as a login can still finish with it.
      const isUsable = this.current !== null && Date.now() + LEAST_LEFT_MS < this.current.expiresAtMs;
      if (error instanceof UnavailableError && this.current && isUsable) return this.current.value;
      throw error;
    }
  }
}
