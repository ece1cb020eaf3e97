import type { CanActivate, ExecutionContext } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { HttpProblem } from '../http/problem';
import type { Platform } from '../service';
import { ApiKeys } from './api-keys';
import { refuseForeignPages } from './exposure';
import { RateLimit } from './rate-limit';
import { IS_PUBLIC, type Scope } from './scopes';

const BEARER = /^Bearer +(\S+) *$/i;

/** Checks the origin, the key and the rate limit of every request to an API. */
export class AccessGuard implements CanActivate {
  private readonly keys: ApiKeys;
  private readonly limit: RateLimit;

  constructor(private readonly platform: Pick<Platform, 'config' | 'env'>) {
    this.keys = new ApiKeys(platform.env);
    this.limit = new RateLimit(platform.config.rateLimit);
  }

  canActivate(context: ExecutionContext): boolean {
    if (context.getType() !== 'http') return true;
    const { headers, method } = context.switchToHttp().getRequest<FastifyRequest>();
    if (Reflect.getMetadata(IS_PUBLIC, context.getHandler())) return true;
    if (this.keys.isEmpty) refuseForeignPages(headers, this.platform.env);
    else this.authorize(headers.authorization, method === 'GET' || method === 'HEAD' ? 'read' : 'write');
    // The rate limit is checked last, so that a stranger cannot use up the tenant's allowance.
    this.throttle();
    return true;
  }

  private authorize(authorization: string | undefined, scope: Scope): void {
    const key = BEARER.exec(authorization ?? '')?.[1];
    const scopes = key === undefined ? [] : this.keys.scopesOf(key);
    if (scopes.length === 0) {
      const detail = key === undefined ? 'send an API key as "Authorization: Bearer KEY"' : 'the API key is not known';
      throw new HttpProblem(401, detail, { headers: { 'www-authenticate': 'Bearer' } });
    }
    if (!scopes.includes(scope) && !scopes.includes('admin')) {
      throw new HttpProblem(403, `this needs a key with the ${scope} scope`);
    }
  }

  private throttle(): void {
    const waitMs = this.limit.take(performance.now());
    if (waitMs === 0) return;
    const { requestsPerSecond } = this.platform.config.rateLimit;
    throw new HttpProblem(429, `the tenant's limit is ${requestsPerSecond} requests a second`, {
      headers: { 'retry-after': String(Math.ceil(waitMs / 1000)) },
    });
  }
}
