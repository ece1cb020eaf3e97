import { Argument, type Command } from 'commander';
import { AGGREGATING_SERVICES } from '../extensions';
import { SERVICE_NAMES } from '../hosting/services';
import { configOption, dataOption, DEFAULT_PORTS, portOption } from '../options/common-options';
import { limitHeapGrowth } from '../tune-v8';

interface ServeFlags {
  config?: string;
  data: string;
  port?: number;
  ingestPort?: number;
  opsPort: number;
}

export function addServeCommand(program: Command): void {
  const apiPorts = `${DEFAULT_PORTS.query} for query-api, ${DEFAULT_PORTS.ingestion} for ingestion-daas`;
  program
    .command('serve')
    .description('run one service, as a pod does')
    .addArgument(new Argument('<service>', 'which one').choices(SERVICE_NAMES))
    .addOption(configOption())
    .addOption(dataOption())
    .addOption(portOption('--port', `the port of its API, by default ${apiPorts}`))
    .addOption(portOption('--ingest-port', 'for ingestion-daas, takes the place of --port, as with `up`'))
    .addOption(portOption('--ops-port', 'the port of the probes and metrics', DEFAULT_PORTS.ops))
    .addHelpText('after', '\nSet KAFKA_BROKERS and CASSANDRA_CONTACT_POINTS, and run `tideline migrate` first.')
    .action(serve);
}

async function serve(name: string, flags: ServeFlags): Promise<void> {
  if (AGGREGATING_SERVICES.includes(name)) limitHeapGrowth();
  if (name === 'late-event-reconciler') limitHeapGrowth(100);
  const { host } = await import('../hosting/host');
  await host({
    name,
    services: [name],
    config: flags.config,
    data: flags.data,
    ports: {
      query: { number: flags.port ?? DEFAULT_PORTS.query, flag: '--port' },
      ingestion: { number: flags.ingestPort ?? flags.port ?? DEFAULT_PORTS.ingestion, flag: '--port' },
      ops: { number: flags.opsPort, flag: '--ops-port' },
    },
  });
}
