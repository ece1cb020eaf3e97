import { resolve } from 'node:path';
import type { Platform, Urls } from '@tideline/service';

/** What `up` prints once it listens: what to open, and something to try. */
export function welcome(urls: Urls, { config, env }: Platform, flags: { data: string; demo?: boolean }): string {
  const backEnd = env.KAFKA_BROKERS
    ? `Kafka at ${env.KAFKA_BROKERS}, Cassandra at ${env.CASSANDRA_CONTACT_POINTS}`
    : `data in ${resolve(flags.data)}`;
  const hasKeys = env.TIDELINE_ADMIN_KEYS || env.TIDELINE_READ_KEYS || env.TIDELINE_WRITE_KEYS;
  const curl = hasKeys ? 'curl -H "Authorization: Bearer $TIDELINE_API_KEY"' : 'curl';
  const event = `'{"deviceId":"device-1","timestamp":'$(date +%s)',"cpuUsage":42.5}'`;
  const examples = flags.demo
    ? [`${curl} ${urls.query}/metrics/top/10`]
    : [
        `${curl} ${urls.ingestion}/v1/pipelines/cpu/events -d ${event}`,
        `${curl} ${urls.query}/metrics/devices/device-1`,
      ];
  return `
Tideline is up for the tenant ${config.tenant} (${backEnd}).

  Console and queries  ${urls.query}
  Ingestion            ${urls.ingestion}
  Probes and metrics   ${urls.ops}/metrics

Try:
${examples.map((example) => `  ${example}`).join('\n')}

Ctrl-C stops it.
`;
}
