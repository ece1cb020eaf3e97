import type { DynamicModule } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { AccessGuard } from '../access/access-guard';
import { nestOptions } from '../runtime/nest-app';
import type { Platform } from '../service';
import { observeRequests } from './observe-requests';
import { ProblemFilter } from './problem-filter';

/** This leaves room for a key of 1,024 bytes, each of them percent-encoded. */
const MAX_PARAMETER_LENGTH = 3 * 1024;
const MAX_REQUEST_MS = 15 * 60_000;

/** A Nest app on Fastify with everything that the APIs share. It is neither initialised nor listening. */
export async function createApi(root: DynamicModule, api: string, platform: Platform): Promise<NestFastifyApplication> {
  const problems = new ProblemFilter(platform.logger);
  const guard = new AccessGuard(platform);
  const adapter = new FastifyAdapter({
    routerOptions: { maxParamLength: MAX_PARAMETER_LENGTH, ignoreTrailingSlash: true },
    requestTimeout: MAX_REQUEST_MS,
    // Fastify's own 503 is no problem document; a request that arrives during shutdown is served instead.
    return503OnClosing: false,
    frameworkErrors: (error: Error, request: FastifyRequest, reply: FastifyReply) =>
      problems.answer(error, request, reply),
  });
  const fastify = adapter.getInstance();
  fastify.removeAllContentTypeParsers();
  fastify.addContentTypeParser('*', (_request, stream, done) => done(null, stream));
  fastify.addHook('onRequest', (_request, reply, next) => {
    void reply.header('x-content-type-options', 'nosniff');
    next();
  });
  observeRequests(fastify, api);

  const options = { ...nestOptions(platform.logger), bodyParser: false };
  const app = await NestFactory.create<NestFastifyApplication>(root, adapter, options);
  app.useGlobalFilters(problems);
  app.useGlobalGuards(guard);
  let document: Promise<object> | undefined;
  fastify.get('/openapi.json', () => (document ??= import('./openapi').then((built) => built.buildOpenApi(app, api))));
  return app;
}
