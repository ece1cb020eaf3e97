import { parseDurationMs } from '@tideline/commons';
import { type EventSink, httpSink, logSink, pump } from '@tideline/event-generator';
import type { Pipeline } from '@tideline/pipelines';
import { z } from 'zod';
import { DEFAULT_PORTS } from '../options/common-options';
import type { FileFlags } from '../options/file-options';
import { InputFiles, requireGoodRow } from '../reading/input-files';
import { loadTenant, namedPipeline, withPlatform } from '../tenant';
import { type FileEvent, fileEvents } from './file-events';

export interface SendFlags extends FileFlags {
  config?: string;
  url?: string;
  speed?: number;
  maxWait: string;
}

const listedError = z.object({ index: z.int(), reason: z.string() });

export async function send(name: string, paths: string[], flags: SendFlags): Promise<void> {
  const pipeline = namedPipeline(loadTenant(flags.config), name);
  const files = new InputFiles(paths, pipeline, flags, process.stderr);
  const pacing = { speed: flags.speed, maxWaitMs: parseDurationMs(flags.maxWait) };
  const deliver = async (sink: EventSink<FileEvent>): Promise<void> => {
    try {
      await pump(fileEvents(files, pipeline), sink, pacing);
    } finally {
      // The summary is printed after a failure too, when the user must know how much has gone in.
      const { accepted, rejected } = sink.totals;
      files.summarize({ sent: accepted + rejected, accepted, rejected });
    }
    const { accepted, rejected } = sink.totals;
    requireGoodRow({ received: accepted + rejected, rejected });
  };

  const { KAFKA_BROKERS, TIDELINE_INGESTION_URL } = process.env;
  const url = flags.url ?? (TIDELINE_INGESTION_URL || undefined);
  if (url !== undefined || !KAFKA_BROKERS) {
    return deliver(apiSink(url ?? `http://127.0.0.1:${DEFAULT_PORTS.ingestion}`, pipeline, files));
  }
  await withPlatform(flags, { tables: false }, ({ log }) =>
    deliver(checking(logSink(log, pipeline.topics.events), files)),
  );
}

function apiSink(url: string, pipeline: Pipeline, files: InputFiles): EventSink<FileEvent> {
  return httpSink({
    url,
    pipeline: pipeline.name,
    apiKey: process.env.TIDELINE_API_KEY,
    retry: { onRetry: (reason) => files.say(`${reason}; trying again`) },
    onRejected: (errors, events) => {
      for (const { index, reason } of z.array(listedError).catch([]).parse(errors)) {
        const event = events.at(index) as FileEvent | undefined;
        if (event) files.reportRejection(event.source, event.line, reason);
      }
    },
  });
}

/** A topic accepts any record, so this process counts the accepted and rejected events itself. */
function checking(sink: EventSink, files: InputFiles): EventSink<FileEvent> {
  const totals = { accepted: 0, rejected: 0 };
  return {
    totals,
    async send(events) {
      await sink.send(events);
      for (const { source, line, reason } of events) {
        totals[reason === undefined ? 'accepted' : 'rejected']++;
        if (reason !== undefined) files.reportRejection(source, line, reason);
      }
    },
  };
}
