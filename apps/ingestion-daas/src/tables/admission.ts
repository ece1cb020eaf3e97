import type { IncomingMessage } from 'node:http';
import { type CallHandler, type ExecutionContext, Injectable, type NestInterceptor } from '@nestjs/common';
import { from, lastValueFrom, type Observable } from 'rxjs';
import { BodyBudget } from '../events/body-budget';
import { MAX_INGEST_BYTES } from './schemas';

const BYTES_IN_FLIGHT = 64 * 1024 * 1024;
/** Every request counts for at least this much, so at most 512 are under way. */
const LEAST_REQUEST_BYTES = BYTES_IN_FLIGHT / 512;

/** Refuses a request with 429, before its body is read, when too many are already under way. */
@Injectable()
export class Admission implements NestInterceptor {
  private readonly budget = new BodyBudget(BYTES_IN_FLIGHT, MAX_INGEST_BYTES);

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const request = context.switchToHttp().getRequest<IncomingMessage>();
    return from(
      this.budget.lend((claim) => {
        claim(Math.min(MAX_INGEST_BYTES, Math.max(LEAST_REQUEST_BYTES, expectedBytes(request))));
        return lastValueFrom(next.handle());
      }),
    );
  }
}

/** Estimates the size of a body that is compressed or of unknown length. */
function expectedBytes({ headers }: IncomingMessage): number {
  const sentBytes = headers['transfer-encoding'] ? MAX_INGEST_BYTES / 8 : Number(headers['content-length'] ?? 0);
  return headers['content-encoding'] ? sentBytes * 20 : sentBytes;
}
