import { applyDecorators, Catch, type RpcExceptionFilter, UseFilters } from '@nestjs/common';
import { MessagePattern } from '@nestjs/microservices/decorators/message-pattern.decorator';
import { type Observable, throwError } from 'rxjs';

export const LOG_TRANSPORT = Symbol('LogTransport');

/** Nest would put a generic error in its place, and the runner tells an outage from a fault by an error's class. */
@Catch()
class KeepError implements RpcExceptionFilter {
  catch(error: unknown): Observable<never> {
    return throwError(() => error);
  }
}

/** Marks a controller method that takes an `Assignment` and returns the `Task` for it. */
export function OnAssignment(pattern: string): MethodDecorator {
  return applyDecorators(MessagePattern(pattern, LOG_TRANSPORT), UseFilters(new KeepError()));
}
