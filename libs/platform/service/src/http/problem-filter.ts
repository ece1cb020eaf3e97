import { type ArgumentsHost, Catch, type ExceptionFilter } from '@nestjs/common';
import type { Logger } from '@tideline/commons';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { problemDocument, toProblem } from './problem';

/** Turns every error into a problem document. */
@Catch()
export class ProblemFilter implements ExceptionFilter {
  constructor(private readonly logger: Logger) {}

  catch(error: unknown, host: ArgumentsHost): void {
    const http = host.switchToHttp();
    this.answer(error, http.getRequest(), http.getResponse());
  }

  answer(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
    const problem = toProblem(error);
    if (problem.status === 500 && !reply.raw.destroyed) {
      this.logger.error({ err: error, method: request.method, route: request.routeOptions.url }, 'a request failed');
    }
    if (reply.raw.headersSent) {
      // The status has been sent. Cutting the connection keeps the client from taking half a response for the whole.
      reply.raw.destroy();
      return;
    }
    void reply
      .status(problem.status)
      .headers(problem.options.headers ?? {})
      .type('application/problem+json')
      .send(problemDocument(problem, request.url));
  }
}
