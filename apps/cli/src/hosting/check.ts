import { randomBytes } from 'node:crypto';
import { messageOf, retry, UnavailableError } from '@tideline/commons';

export interface CheckFlags {
  queryUrl: string;
  ingestionUrl: string;
  wait: number;
}

const EVENTS = 3;
const REQUEST_TIMEOUT_MS = 15_000;

/** Goes once through ingestion, the log, the aggregator, the store and the query API, and prints the window. */
export async function check({ queryUrl, ingestionUrl, wait }: CheckFlags): Promise<void> {
  const patience = AbortSignal.timeout(wait * 1000);
  const patiently = <T>(call: () => Promise<T>): Promise<T> =>
    retry(call, {
      attempts: Infinity,
      firstDelayMs: 250,
      maxDelayMs: 1000,
      retryable: (error) => error instanceof UnavailableError && !patience.aborted,
    });

  const deviceId = await patiently(() => sendEvents(ingestionUrl));
  const window = await patiently(async () => {
    const url = new URL(`/v1/pipelines/cpu/windows?key=${deviceId}&limit=1`, queryUrl);
    const [newest] = (await call<{ items: { count: number }[] }>(url)).items;
    if (newest?.count === EVENTS) return newest;
    throw new UnavailableError(`${EVENTS} events were accepted, but their window counts ${newest?.count ?? 'none'}`);
  });
  process.stdout.write(`${JSON.stringify(window)}\n`);
}

/** Each attempt is a new device, so that one whose answer was lost does not count twice. Idle ones top no ranking. */
async function sendEvents(ingestionUrl: string): Promise<string> {
  const deviceId = `tideline-check-${randomBytes(4).toString('hex')}`;
  const timestamp = Date.now();
  const events = Array.from({ length: EVENTS }, (_, index) => ({ deviceId, timestamp, cpuUsage: index / 100 }));
  const url = new URL('/v1/pipelines/cpu/events', ingestionUrl);
  const answer = await call<{ accepted: number }>(url, JSON.stringify(events));
  if (answer.accepted !== EVENTS) throw new Error(`the events were rejected: ${JSON.stringify(answer)}`);
  return deviceId;
}

async function call<Answer>(url: URL, body?: string): Promise<Answer> {
  const key = process.env.TIDELINE_API_KEY || process.env.TIDELINE_ADMIN_KEYS?.trim().split(/[\s,]+/)[0];
  const response = await fetch(url, {
    method: body === undefined ? 'GET' : 'POST',
    body,
    headers: { 'content-type': 'application/json', ...(key && { authorization: `Bearer ${key}` }) },
    signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS),
  }).catch((error: Error) => {
    throw new UnavailableError(`${url.origin} does not answer: ${messageOf(error.cause ?? error)}`);
  });
  if (response.ok) return (await response.json()) as Answer;
  const problem = `${url.origin} answered ${response.status}: ${await response.text()}`;
  throw response.status === 503 || response.status === 429 ? new UnavailableError(problem) : new Error(problem);
}
