import { createWriteStream, existsSync, statSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { extname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { InputError, messageOf } from '@tideline/commons';
import { REPORT_FORMATS, type ReportFormat } from '@tideline/config';
import { type Report, reportOf, type ReportOptions, resolveReport, runReport, writeReport } from '@tideline/reports';
import { KINDS_FOR_FILES } from '../extensions';
import type { FileFlags } from '../options/file-options';
import { InputFiles, requireGoodRow } from '../reading/input-files';
import { loadTenant, withPlatform } from '../tenant';

export interface ReportFlags extends ReportOptions, FileFlags {
  config?: string;
  data: string;
  format?: ReportFormat;
  out?: string;
}

export async function report(name: string, paths: string[], flags: ReportFlags): Promise<void> {
  const request = resolveReport(loadTenant(flags.config), name, flags);
  if (paths.length > 0) {
    if (!request.kind.fromFiles)
      throw new InputError(`only a ${KINDS_FOR_FILES} report reads files; \`tideline run\` prints their windows`);
    const files = new InputFiles(paths, request.pipeline, flags, process.stderr);
    const { content, counts } = await request.kind.fromFiles(files, request);
    files.summarize(counts);
    requireGoodRow(counts);
    return write(reportOf(request, content), flags);
  }
  if (!process.env.CASSANDRA_CONTACT_POINTS && !process.env.KAFKA_BROKERS && !existsSync(flags.data)) {
    throw new InputError(
      `nothing is stored in ${flags.data}: name the folder of \`tideline up\` with --data, or name files of events`,
    );
  }
  await withPlatform(flags, { tables: true }, async ({ tables }) => write(await runReport(tables, request), flags));
}

async function write(report: Report, { format, out }: ReportFlags): Promise<void> {
  const ending = extname(out ?? '')
    .slice(1)
    .toLowerCase();
  const text = writeReport(report, format ?? REPORT_FORMATS.find((known) => known === ending) ?? 'json');
  if (out === undefined || out === '-') return pipeline(text, process.stdout, { end: false });
  // A scan that fails half-way must not leave what looks like a report. A device or a pipe cannot be replaced.
  const draft = statSync(out, { throwIfNoEntry: false })?.isFile() === false ? null : `${out}.${process.pid}.part`;
  try {
    await pipeline(text, createWriteStream(draft ?? out));
    if (draft) await rename(draft, out);
  } catch (error) {
    if (draft) await rm(draft, { force: true });
    throw new InputError(`cannot write ${out}: ${messageOf(error)}`, { cause: error });
  }
}
