import { type BeforeApplicationShutdown, Inject, Injectable } from '@nestjs/common';
import { UnavailableError } from '@tideline/commons';
import { PLATFORM, type Platform } from '@tideline/service';
import type { FastifyReply } from 'fastify';
import { PipelineDirectory, seriesKey } from '../pipeline-directory';
import { ResultFeed } from './result-feed';

const MAX_SUBSCRIBERS = 200;

@Injectable()
export class LiveService implements BeforeApplicationShutdown {
  private readonly feeds = new Map<string, ResultFeed>();

  constructor(
    @Inject(PLATFORM) private readonly platform: Platform,
    @Inject(PipelineDirectory) private readonly directory: PipelineDirectory,
  ) {}

  /** Takes the reply over, and sends it each result from now on as a server-sent event. */
  subscribe(name: string, key: string | undefined, reply: FastifyReply): void {
    const { pipeline } = this.directory.get(name);
    const only = key === undefined ? undefined : (seriesKey(pipeline, key) ?? undefined);
    if ([...this.feeds.values()].reduce((sum, feed) => sum + feed.size, 0) >= MAX_SUBSCRIBERS) {
      throw new UnavailableError(`this replica has its ${MAX_SUBSCRIBERS} live subscribers; subscribe to the topic`);
    }
    const feed =
      this.feeds.get(name) ?? new ResultFeed(this.platform.log, pipeline.topics.results, this.platform.logger);
    this.feeds.set(name, feed);
    reply.hijack();
    if (reply.raw.destroyed) return;
    reply.raw.writeHead(200, {
      'content-type': 'text/event-stream',
      'cache-control': 'no-store',
      'x-accel-buffering': 'no',
    });
    reply.raw.write('retry: 1000\n\n');
    feed.add(reply.raw, only);
  }

  beforeApplicationShutdown(): void {
    for (const feed of this.feeds.values()) feed.end();
  }
}
