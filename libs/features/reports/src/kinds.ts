import type { EventBatch, Source } from '@tideline/files';
import type { Pipeline } from '@tideline/pipelines';
import type { Tables } from '@tideline/storage';
import type { ReportContent } from './report';

/** A way to make a report. An extension can add one. */
export interface ReportKind {
  name: string;
  /** The pipeline that it reports on, unless the report's settings or its caller name another. */
  pipeline?: string;
  /** Returns the reason why it cannot report on this pipeline, or null if it can. */
  refusal?(pipeline: Pipeline): string | null;
  fromStore(tables: Tables, request: ReportRequest): Promise<ReportContent>;
  /** Makes the same report from files of events, with no server. */
  fromFiles?(files: ReportFiles, request: ReportRequest): Promise<ReportOfFiles>;
}

/** One run of a report, checked. */
export interface ReportRequest {
  name: string;
  kind: ReportKind;
  title?: string;
  pipeline: Pipeline;
  key?: string;
  n: number;
  fromMs?: number;
  toMs?: number;
}

export interface ReportFiles {
  batches(): AsyncIterable<{ batch: EventBatch; source: Source }>;
  reportRejection(source: Source, line: number, reason: string): void;
}

export interface ReportOfFiles {
  content: ReportContent;
  /** What became of the files' records. The command prints these counts. */
  counts: Record<string, number> & { received: number; rejected: number };
}
