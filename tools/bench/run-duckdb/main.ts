// `tideline run` beside DuckDB, on 12 million events of the cpu pipeline as an NDJSON file. It needs Python 3.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cacheDirectory } from '../../servers';
import { benchmark, medians, repeat } from '../harness/benchmark';
import { measureProgram } from '../harness/program';
import { cpuEvents, writeInput } from '../run-memory/inputs';
import { measureRun, withFiles } from '../run-memory/measure';

const DUCKDB_VERSION = '2.0.1';

function pythonWithDuckDb(): string {
  const home = join(cacheDirectory, `duckdb-${DUCKDB_VERSION}`);
  const python = join(home, 'bin/python');
  if (spawnSync(python, ['-c', 'import duckdb']).status === 0) return python;
  execFileSync('python3', ['-m', 'venv', home]);
  execFileSync(python, ['-m', 'pip', 'install', '--quiet', `duckdb==${DUCKDB_VERSION}`]);
  return python;
}

/**
 * Checks each side's output against the other's. Both list windows in the same order, and means may differ by rounding.
 */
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

benchmark(async ({ scale, runs }) => {
  const python = pythonWithDuckDb();
  const rows = Math.ceil(12e6 * scale);
  const pairs = await withFiles(async (pathOf) => {
    writeInput(pathOf('events.ndjson'), rows, cpuEvents(rows));
    return repeat(runs, async () => {
      const ours = await measureRun('cpu', pathOf('events.ndjson'), rows, pathOf('ours'));
      const theirs = await measureProgram(python, [join(__dirname, 'windows.py'), pathOf('events.ndjson')], {
        outputPath: pathOf('theirs'),
      });
      checkEqual(pathOf('ours'), pathOf('theirs'));
      return { ours, theirs };
    });
  });
  const [ours, theirs] = [medians(pairs.map((pair) => pair.ours)), medians(pairs.map((pair) => pair.theirs))];
  const table = Object.entries({ 'tideline run': ours, [`DuckDB ${DUCKDB_VERSION}`]: theirs }).map(
    ([program, usage]) => ({
      program,
      ...usage,
      eventsPerCpuSecond: rows / usage.cpuSeconds,
      cpuOfDuckDb: usage.cpuSeconds / theirs.cpuSeconds,
      memoryOfDuckDb: usage.peakMb / theirs.peakMb,
    }),
  );
  return { [`${rows} events from an NDJSON file`]: table };
});
