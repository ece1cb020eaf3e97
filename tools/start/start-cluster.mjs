// `npm run start:cluster`: installs and builds, and then hands over to the part that needs what was installed.
import { ensureBuilt } from './ensure-built.mjs';
import { stopWithParent } from './follow-parent.mjs';

stopWithParent();
const bin = ensureBuilt();
const { require: load } = await import('tsx/cjs/api');
await load('./cluster.ts', import.meta.url).runClusterDemo(bin);
