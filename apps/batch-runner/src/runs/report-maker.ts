import { setTimeout as sleep } from 'node:timers/promises';
import { type ObjectStore, openObjectStore } from '@tideline/bulk';
import { InputError } from '@tideline/commons';
import type { ReportFormat } from '@tideline/config';
import { MEDIA_TYPES, type Report, resolveReport, runReport, writeReport } from '@tideline/reports';
import { pipelineGroups, WindowStore } from '@tideline/results';
import { type Alert, ReportCopies, type WorkflowRun, type StoredReport, timeOfRunId } from '@tideline/workflows';
import { optionsForAlert, reportNamed, type RunnerPlatform } from '../plan';

const MAX_REPORT_BYTES = 64_000_000;
/** How long after an alert its report waits for the store. Then it is made from what is there. */
const STORE_WAIT_MS = 60_000;
/** How long it waits for the store's lag to reach zero, which on a busy pipeline may never happen. */
const LAG_WAIT_MS = 2000;
const POLL_MS = 250;

/** Runs a report for an alert or a schedule, and stores it. Safe to repeat. */
export class ReportMaker {
  private constructor(
    private readonly platform: RunnerPlatform,
    private readonly store: ObjectStore | null,
  ) {}

  static async open(platform: RunnerPlatform): Promise<ReportMaker> {
    const { reportStore } = platform.config;
    return new ReportMaker(platform, reportStore === undefined ? null : await openObjectStore(reportStore));
  }

  /** The range ends at the alert's window or at the scheduled time, however late the attempt is. */
  async make(name: string, { id, alert }: WorkflowRun, signal: AbortSignal): Promise<StoredReport> {
    const { config, tables } = this.platform;
    const settings = reportNamed(this.platform, name);
    const { format } = settings;
    const options = alert
      ? { ...optionsForAlert(settings, alert), to: Date.parse(alert.windowEnd) }
      : { to: timeOfRunId(id) };
    const request = resolveReport(this.platform, name, options);
    if (alert) await this.untilStored(alert, signal);
    const cause = alert && `Alert ${alert.rule} for ${alert.message}`;
    const body = await bodyOf({ ...(await runReport(tables, request, signal)), cause }, format);
    const objectName = `${config.tenant}/${name}/${id}.${format}`;
    await this.store?.put(objectName, body, MEDIA_TYPES[format]);
    const sha256 = await new ReportCopies(tables).put(id, body);
    const path = `/v1/workflows/${id}/report`;
    const url = queryUrlOf(this.platform) + path;
    return { name, format, bytes: body.length, sha256, path, url, location: this.store?.urlOf(objectName) ?? null };
  }

  close(): void {
    this.store?.close();
  }

  /** Rules and the store read the results side by side, and the report should show the window that raised the alert. */
  private async untilStored(
    { pipeline: name, key, windowEnd, firedAt, values }: Alert,
    signal: AbortSignal,
  ): Promise<void> {
    const { pipelines, tables, log } = this.platform;
    const pipeline = pipelines.get(name);
    if (!pipeline || typeof values.count !== 'number') return;
    const windows = new WindowStore(tables, pipeline);
    for (let ageMs; (ageMs = Math.abs(Date.now() - Date.parse(firedAt))) < STORE_WAIT_MS;) {
      const isStored = ((await windows.get(key, Date.parse(windowEnd)))?.count ?? 0) >= values.count;
      if (isStored && ageMs > LAG_WAIT_MS) return;
      if (isStored && !(await log.lag(pipelineGroups(pipeline).store, pipeline.topics.results)).some(Boolean)) return;
      await sleep(POLL_MS, undefined, { signal });
    }
  }
}

/** Returns the start of links to the query API, which is empty if its address is not known. */
export function queryUrlOf({ config, env }: Pick<RunnerPlatform, 'config' | 'env'>): string {
  return (config.publicUrl ?? env.TIDELINE_QUERY_URL ?? '').replace(/\/+$/, '');
}

async function bodyOf(report: Report, format: ReportFormat): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const text of writeReport(report, format)) {
    chunks.push(Buffer.from(text));
    bytes += chunks[chunks.length - 1].length;
    if (bytes > MAX_REPORT_BYTES) {
      throw new InputError(`the report is over ${MAX_REPORT_BYTES / 1e6} MB: give it a key or a shorter \`last\``);
    }
  }
  return Buffer.concat(chunks);
}
