// `npm run test:deploy`: installs and builds, and then hands over to the part that needs what was installed.
import { ensureBuilt } from '../start/ensure-built.mjs';

ensureBuilt();
const { require: load } = await import('tsx/cjs/api');
process.exitCode = await load('./harness/run-checks.ts', import.meta.url).runChecks(process.argv.slice(2));
