// `tideline run` beside DuckDB, on 12 million events of the cpu pipeline as an NDJSON file. It needs Python 3.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { cacheDirectory } from '../../servers';
import { cpuEvents, writeInput } from '../run-memory/inputs';
import { measure, measureRun, shown, type Usage } from '../run-memory/measure';

const DUCKDB_VERSION = '2.0.1';

const { values: flags } = parseArgs({
  options: {
    scale: { type: 'string', default: '1' },
    runs: { type: 'string', default: '3' },
    json: { type: 'boolean' },
  },
});

function pythonWithDuckDb(): string {
  const home = join(cacheDirectory, `duckdb-${DUCKDB_VERSION}`);
  const python = join(home, 'bin/python');
  if (spawnSync(python, ['-c', 'import duckdb']).status === 0) return python;
  execFileSync('python3', ['-m', 'venv', home]);
  execFileSync(python, ['-m', 'pip', 'install', '--quiet', `duckdb==${DUCKDB_VERSION}`]);
  return python;
}

/** Each side is the other's oracle. Both list windows in the same order, and means may differ by rounding. */
function checkEqual(oursPath: string, theirsPath: string): void {
  const [ours, theirs] = [oursPath, theirsPath].map((path) => readFileSync(path, 'utf8').trimEnd().split('\n'));
  if (ours.length !== theirs.length) throw new Error(`${ours.length} windows, and DuckDB has ${theirs.length}.`);
  theirs.forEach((line, index) => {
    const result = JSON.parse(ours[index]) as Record<string, unknown>;
    for (const [name, value] of Object.entries(JSON.parse(line) as object)) {
      const equal = name === 'mean' ? Math.abs(Number(result.mean) - value) < 1e-9 : result[name] === value;
      if (!equal) throw new Error(`${name} differs:\n${ours[index]}\n${line}`);
    }
  });
}

function medians(runs: readonly Usage[]): Usage {
  const median = (name: keyof Usage): number => runs.map((run) => run[name]).sort((a, b) => a - b)[runs.length >> 1];
  return { seconds: median('seconds'), cpuSeconds: median('cpuSeconds'), peakMb: median('peakMb') };
}

const python = pythonWithDuckDb();
const rows = Math.ceil(12e6 * Number(flags.scale));
const folder = mkdtempSync(join(tmpdir(), 'tideline-bench-'));
const [input, oursPath, theirsPath] = ['events.ndjson', 'ours', 'theirs'].map((name) => join(folder, name));

try {
  writeInput(input, rows, cpuEvents(rows));
  const runs = Array.from({ length: Number(flags.runs) }, () => ({
    ours: measureRun('cpu', input, rows, oursPath),
    theirs: measure(python, [join(__dirname, 'windows.py'), input], theirsPath),
  }));
  checkEqual(oursPath, theirsPath);
  const [ours, theirs] = [medians(runs.map((run) => run.ours)), medians(runs.map((run) => run.theirs))];
  const results = Object.entries({ 'tideline run': ours, [`DuckDB ${DUCKDB_VERSION}`]: theirs }).map(
    ([program, usage]) => ({
      program,
      rows,
      ...shown(rows, usage),
      cpuOfDuckDb: Number((usage.cpuSeconds / theirs.cpuSeconds).toFixed(2)),
      memoryOfDuckDb: Number((usage.peakMb / theirs.peakMb).toFixed(2)),
    }),
  );
  if (flags.json) console.log(JSON.stringify(results));
  else console.table(results);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
