import { Controller, Get, Inject, Param, Res } from '@nestjs/common';
import { PublicRoute } from '@tideline/service';
import type { FastifyReply } from 'fastify';
import { type ConsoleFile, ConsoleFiles } from './console-files';

/** The page runs its own bundle and talks to its own origin. Nothing is inline, and no text can become markup. */
const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  ...['script', 'style', 'img', 'font', 'connect'].map((kind) => `${kind}-src 'self'`),
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ');

@Controller()
export class ConsoleController {
  constructor(@Inject(ConsoleFiles) private readonly files: ConsoleFiles) {}

  @Get()
  @PublicRoute()
  async page(@Res() reply: FastifyReply): Promise<void> {
    send(await this.files.get('index.html'), reply);
  }

  @Get('console/:name')
  @PublicRoute()
  async file(@Param('name') name: string, @Res() reply: FastifyReply): Promise<void> {
    send(await this.files.get(name), reply);
  }
}

function send({ mediaType, etag, plain, gzipped }: ConsoleFile, reply: FastifyReply): void {
  const { 'if-none-match': held, 'accept-encoding': encodings = '' } = reply.request.headers;
  void reply.headers({
    'content-security-policy': CONTENT_SECURITY_POLICY,
    'referrer-policy': 'no-referrer',
    // The names stay the same across versions, so a browser must ask whether its copy is current.
    'cache-control': 'no-cache',
    vary: 'accept-encoding',
    etag,
  });
  if (held?.includes(etag)) void reply.status(304).send();
  else if (/\bgzip\b(?!;\s*q=0(?![.\d]))/.test(String(encodings)))
    void reply.type(mediaType).header('content-encoding', 'gzip').send(gzipped);
  else void reply.type(mediaType).send(plain);
}
