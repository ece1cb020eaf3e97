// Builds the command, and the console beside it: `bundle.mjs [command|console]...`, by default both.
// TIDELINE_BIN names another place for the command.
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildCommand } from './command.mjs';
import { buildConsole } from './console.mjs';

const root = fileURLToPath(new URL('../..', import.meta.url));
const bin = resolve(root, process.env.TIDELINE_BIN ?? 'dist/tideline.js');
const parts = {
  command: () => buildCommand(root, bin),
  console: () => buildConsole(root, join(dirname(bin), 'console')),
};

const asked = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
const unknown = asked.find((name) => !Object.hasOwn(parts, name));
if (unknown) throw new Error(`there is no part "${unknown}"; there are ${Object.keys(parts).join(' and ')}`);
await Promise.all(asked.map((name) => parts[name]()));
