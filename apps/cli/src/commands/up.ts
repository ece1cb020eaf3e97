import type { Command } from 'commander';
import { PLATFORM_SERVICE_NAMES, SERVICE_NAMES } from '../hosting/services';
import { welcome } from '../hosting/welcome';
import { configOption, dataOption, DEFAULT_PORTS, portOption } from '../options/common-options';

interface UpFlags {
  config?: string;
  data: string;
  port: number;
  ingestPort: number;
  opsPort: number;
  demo?: boolean;
}

export function addUpCommand(program: Command): void {
  program
    .command('up')
    .description('run every service in one process')
    .addOption(configOption())
    .addOption(dataOption())
    .addOption(portOption('--port', 'the port of the query API and the console', DEFAULT_PORTS.query))
    .addOption(portOption('--ingest-port', 'the port of the ingestion API', DEFAULT_PORTS.ingestion))
    .addOption(portOption('--ops-port', 'the port of the probes and metrics', DEFAULT_PORTS.ops))
    .option('--demo', 'make traffic, starting with some history, and add a sample alert rule')
    .addHelpText('after', '\nIt uses the embedded back end, unless KAFKA_BROKERS and CASSANDRA_CONTACT_POINTS are set.')
    .action(up);
}

async function up(flags: UpFlags): Promise<void> {
  const { host } = await import('../hosting/host');
  await host({
    name: 'tideline',
    services: flags.demo ? SERVICE_NAMES : PLATFORM_SERVICE_NAMES,
    config: flags.config,
    data: flags.data,
    ports: {
      query: { number: flags.port, flag: '--port' },
      ingestion: { number: flags.ingestPort, flag: '--ingest-port' },
      ops: { number: flags.opsPort, flag: '--ops-port' },
    },
    // At a terminal, routine log lines would bury the welcome.
    env: { TIDELINE_LOG_LEVEL: process.stderr.isTTY ? 'warn' : 'info', TIDELINE_DEMO: String(flags.demo === true) },
    onStarted: (urls, platform) => process.stdout.write(welcome(urls, platform, flags)),
  });
}
