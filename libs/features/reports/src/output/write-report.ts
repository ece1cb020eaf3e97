import { shareThread } from '@tideline/commons';
import type { ReportFormat } from '@tideline/config';
import type { Report } from '../report';
import { csvText } from './csv';
import { htmlText } from './html/page';
import { jsonText } from './json';

const CHUNK_CHARACTERS = 64 * 1024;
const WRITERS = { json: jsonText, csv: csvText, html: htmlText };

export const MEDIA_TYPES: Record<ReportFormat, string> = {
  json: 'application/json; charset=utf-8',
  csv: 'text/csv; charset=utf-8',
  html: 'text/html; charset=utf-8',
};

/** The report's text, in chunks that are made only as they are taken. */
export async function* writeReport(report: Report, format: ReportFormat): AsyncGenerator<string> {
  let chunk = '';
  for await (const text of WRITERS[format](report)) {
    chunk += text;
    if (chunk.length < CHUNK_CHARACTERS) continue;
    yield chunk;
    chunk = '';
    await shareThread();
  }
  if (chunk !== '') yield chunk;
}
