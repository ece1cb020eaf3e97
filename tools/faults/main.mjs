// `npm run faults`. Plain Node, because on a fresh clone it runs before anything is installed.
import { ensureBuilt, root } from '../start/ensure-built.mjs';

ensureBuilt();
process.chdir(root);
const { require } = await import('tsx/cjs/api');
process.exit(await require('./command.ts', import.meta.url).runCommand(process.argv));
