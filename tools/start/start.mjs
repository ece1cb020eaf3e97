// `npm start`: the demo on the embedded back end. Further arguments go to `tideline up`.
import { pathToFileURL } from 'node:url';
import { ensureBuilt } from './ensure-built.mjs';
import { stopWithParent } from './follow-parent.mjs';

stopWithParent();
const bin = ensureBuilt();
// The command runs in this process, so that signals and the exit code need not be passed on.
process.argv.splice(1, 1, bin, 'up', '--demo');
await import(pathToFileURL(bin).href);
