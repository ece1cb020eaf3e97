// Runs one benchmark, with all that it needs. Plain Node: it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ensureBuilt, ensureInstalled, root } from '../start/ensure-built.mjs';

const folder = join(root, 'tools/bench');
const NAMES = readdirSync(folder).filter((name) => existsSync(join(folder, name, 'main.ts')));
const WITHOUT_SERVERS = ['decoding', 'publish', 'run-duckdb', 'run-memory'];

const args = process.argv.slice(2);
const [name, ...flags] = args.length > 0 && !args[0].startsWith('-') ? args : ['flink', ...args];
if (!NAMES.includes(name) || flags.includes('--help')) {
  console.error('Usage: npm run bench -- [NAME] [--scale FRACTION] [--runs N] [--only CASE,...] [--json]');
  console.error(`NAME is one of ${NAMES.join(', ')}. The default is flink.`);
  process.exit(flags.includes('--help') ? 0 : 2);
}

ensureInstalled();
ensureBuilt();
const { require: load } = await import('tsx/cjs/api');
const { localKafka, localCassandra } = load('../servers/index.ts', import.meta.url);
const started = [];
try {
  for (const server of WITHOUT_SERVERS.includes(name) ? [] : [localKafka, localCassandra]) {
    if (await server.start()) started.push(server);
  }
  const command = ['--import', 'tsx', join(folder, name, 'main.ts'), ...flags];
  process.exitCode = spawnSync(process.execPath, command, { cwd: root, stdio: 'inherit' }).status ?? 1;
} finally {
  for (const server of started) await server.stop();
}
