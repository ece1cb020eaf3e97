// `npm test`. Plain Node, because on a fresh clone it runs before anything is installed.
import { ensureBuilt, root } from '../start/ensure-built.mjs';

ensureBuilt();
process.chdir(root);
const { require } = await import('tsx/cjs/api');
process.exitCode = await require('./run-tests.ts', import.meta.url).runTests(process.argv.slice(2));
