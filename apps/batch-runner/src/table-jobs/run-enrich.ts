import { InputError, parseDurationMs } from '@tideline/commons';
import { enrich, parseTableName } from '@tideline/table-jobs';
import { finishJob } from './output';
import { type JobFlags, withJob } from './with-job';

const MAX_TIMEOUT_MS = 3_600_000;

export interface EnrichFlags extends JobFlags {
  to: string;
  url: string;
  header?: string[];
  headerEnv?: string[];
  columns?: string;
  concurrency: number;
  timeout: string;
  retries: number;
  name?: string;
  restart?: boolean;
}

export function runEnrich(flags: EnrichFlags): Promise<void> {
  const { url, retries, concurrency, name, restart } = flags;
  const timeoutMs = parseDurationMs(flags.timeout);
  if (timeoutMs < 1 || timeoutMs > MAX_TIMEOUT_MS) throw new InputError('--timeout must be from 1ms to 1h');
  const service = { url, retries, timeoutMs, headers: headersOf(flags) };
  const columns = flags.columns?.split(',').map((column) => column.trim());
  return withJob(flags, async (context, from) => {
    const to = parseTableName(flags.to, from.keyspace);
    finishJob(await enrich(context, { from, to, service, columns, concurrency, name, restart }));
  });
}

function headersOf({ header = [], headerEnv = [] }: EnrichFlags): Record<string, string> {
  const split = (text: string, usage: string): [string, string] => {
    const match = /^([^:=]+)[:=](.*)$/s.exec(text);
    if (!match) throw new InputError(`expected ${usage}`);
    return [match[1].trim(), match[2].trim()];
  };
  const secret = headerEnv.map((text) => {
    const [name, variable] = split(text, '--header-env NAME=VARIABLE');
    const value = process.env[variable];
    if (!value) throw new InputError(`--header-env ${name}: the variable that it names is not set`);
    return [name, value];
  });
  return Object.fromEntries([...header.map((text) => split(text, "--header 'NAME: VALUE'")), ...secret]);
}
