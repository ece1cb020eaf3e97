// The memory of `tideline run` at one and at ten million rows, over the same keys and time span.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { cpuEvents, taxiTrips, writeInput } from './inputs';
import { measureRun, shown } from './measure';

const { values: flags } = parseArgs({
  options: { scale: { type: 'string', default: '1' }, json: { type: 'boolean' } },
});
const folder = mkdtempSync(join(tmpdir(), 'tideline-bench-'));
const [input, output] = [join(folder, 'input'), join(folder, 'output')];

try {
  const results = Object.entries({ cpu: cpuEvents, taxi: taxiTrips }).flatMap(([pipeline, inputOf]) =>
    [1e6, 1e7].map((fullRows) => {
      const rows = Math.ceil(fullRows * Number(flags.scale));
      writeInput(input, rows, inputOf(rows));
      return { pipeline, rows, ...shown(rows, measureRun(pipeline, input, rows, output)) };
    }),
  );
  if (flags.json) console.log(JSON.stringify(results));
  else console.table(results);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
