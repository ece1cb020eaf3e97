import { shareThread } from '@tideline/commons';
import type { Tables } from '@tideline/storage';
import type { ReportRequest } from './kinds';
import type { Report, ReportContent } from './report';

/** A report on stored history. Some of its rows are read only as it is written out. */
export async function runReport(tables: Tables, request: ReportRequest, signal?: AbortSignal): Promise<Report> {
  return reportOf(request, await request.kind.fromStore(sharingThread(tables, signal), request));
}

export function reportOf(request: ReportRequest, content: ReportContent): Report {
  const iso = (timeMs: number | undefined): string | null =>
    timeMs === undefined ? null : new Date(timeMs).toISOString();
  return {
    name: request.name,
    kind: request.kind.name,
    title: request.title ?? content.title,
    cause: null,
    pipeline: request.pipeline.name,
    key: request.key ?? null,
    timezone: request.pipeline.settings.timezone,
    from: iso(request.fromMs),
    to: iso(request.toMs),
    generatedAt: new Date().toISOString(),
    figures: content.figures,
    sections: content.sections,
  };
}

/** The embedded store returns rows without waiting, so a long scan would keep the thread from everything else. */
export function sharingThread(tables: Tables, signal?: AbortSignal): Tables {
  const read: Tables['read'] = async (table, options) => {
    await shareThread();
    signal?.throwIfAborted();
    const page = await tables.read(table, options);
    // Pages of concurrent reads arrive together, and each is then worked on.
    await shareThread();
    return page;
  };
  return { ...tables, read };
}
