import { type Command, Option } from 'commander';
import type { CheckFlags } from '../hosting/check';
import { integerArgument } from '../options/arguments';
import { DEFAULT_PORTS } from '../options/common-options';

export function addCheckCommand(program: Command): void {
  const url = (flag: string, api: 'query' | 'ingestion'): Option =>
    new Option(`${flag} <url>`, `the ${api} API`)
      .env(`TIDELINE_${api.toUpperCase()}_URL`)
      .default(`http://127.0.0.1:${DEFAULT_PORTS[api]}`);
  program
    .command('check')
    .description('send three cpu events to a running tenant, and read their window; `helm test` runs this')
    .addOption(url('--query-url', 'query'))
    .addOption(url('--ingestion-url', 'ingestion'))
    .option('--wait <seconds>', 'how long the window may take', integerArgument(1, 86_400), 120)
    .addHelpText('after', '\nIts key is TIDELINE_API_KEY, or else the first of TIDELINE_ADMIN_KEYS.')
    .action(async (flags: CheckFlags) => (await import('../hosting/check')).check(flags));
}
