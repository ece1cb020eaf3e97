import { computeWindows } from '@tideline/files';
import type { FileFlags } from '../options/file-options';
import { InputFiles, requireGoodRow } from '../reading/input-files';
import { loadTenant, namedPipeline } from '../tenant';

export async function run(name: string, paths: string[], flags: FileFlags & { config?: string }): Promise<void> {
  const pipeline = namedPipeline(loadTenant(flags.config), name);
  const files = new InputFiles(paths, pipeline, flags, process.stderr);
  const counts = await computeWindows(pipeline, files, process.stdout);
  files.summarize(counts);
  requireGoodRow(counts);
}
