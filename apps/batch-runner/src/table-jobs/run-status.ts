import {
  type JobStatus,
  labelOf,
  listJobs,
  listRepartitions,
  nextStep,
  parseTableName,
  type RepartitionState,
} from '@tideline/table-jobs';
import { whole } from './analysis-text';
import { printable, printJson, say } from './output';
import { type StoreFlags, withStore } from './with-job';

export interface StatusFlags extends StoreFlags {
  limit: number;
  json?: boolean;
}

export function runStatus(flags: StatusFlags): Promise<void> {
  return withStore(flags, async ({ tables, keyspace }) => {
    const from = flags.from && labelOf(parseTableName(flags.from, keyspace));
    const jobs = await listJobs(
      tables,
      flags.limit,
      ({ source, target }) => !from || source === from || target === from,
    );
    const repartitions = (await listRepartitions(tables)).filter(({ source }) => !from || source === from);
    if (flags.json) return printJson({ jobs, repartitions });
    if (jobs.length + repartitions.length === 0) return say(`${keyspace} has no record of a table job`);
    process.stdout.write(
      `${printable([...repartitions.map(describeRepartition), ...jobs.map(describeJob)].join('\n\n'))}\n`,
    );
  });
}

function describeRepartition(state: RepartitionState): string {
  const next = nextStep(state);
  return [
    `repartition ${state.source}${state.target ? ` -> ${labelOf(state.target)}` : ''}: ${state.stage}${next ? `, next: ${next}` : ''}`,
    ...Object.entries(state.steps).map(([step, at]) => `  ${step.padEnd(12)}${at}`),
  ].join('\n');
}

function describeJob(job: JobStatus): string {
  const { mean, m1, m5, m15 } = job.rowsPerSecond;
  const listed = (values: object): string =>
    Object.entries(values)
      .map(([name, value]) => `${name} ${value}`)
      .join(', ');
  const facts = {
    started: `${job.startedAt}, last heard of ${job.updatedAt}`,
    shards: job.runningShards.join(', '),
    rows: whole(job.rows),
    'rows/s': `mean ${whole(mean)}, 1 min ${whole(m1)}, 5 min ${whole(m5)}, 15 min ${whole(m15)}`,
    batches: whole(job.batches),
    'batch ms': listed(job.batchMs ?? {}),
    counts: listed(job.counts),
    retries: whole(job.retries),
    failures: whole(job.failures),
  };
  return [
    `${job.kind} ${job.source} -> ${job.target}: ${job.status}, ${Math.floor(job.fraction * 100)}%`,
    ...Object.entries(facts).flatMap(([name, text]) => (text ? [`  ${name.padEnd(12)}${text}`] : [])),
    ...job.firstFailures.map(({ partition, reason }) => `    ${partition}: ${reason}`),
  ].join('\n');
}
