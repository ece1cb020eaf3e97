import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { cacheDirectory } from '../servers';

/** The release that the present code is compared with. */
export const RELEASE = { version: '0.1.0', commit: 'f068882c91898a83ef2076f231b3421eae0b666d' };

/** Completes the sentence "This needs ...", for a checkout that lacks the release. */
export const RELEASE_NEED =
  `commit ${RELEASE.commit.slice(0, 7)}, which is release ${RELEASE.version}; ` +
  'in a shallow clone, run "git fetch --unshallow"';

const ROOT = join(__dirname, '../..');

/** Returns false in a shallow clone, and in a copy of the files without their git history. */
export function hasRelease(): boolean {
  return spawnSync('git', ['cat-file', '-e', `${RELEASE.commit}^{commit}`], { cwd: ROOT }).status === 0;
}

/** Returns the text that a file had in the release. */
export function releasedFile(path: string): string {
  return execFileSync('git', ['show', `${RELEASE.commit}:${path}`], { cwd: ROOT, encoding: 'utf8' });
}

/**
 * Returns the path of the release's command, which is built once and cached outside the checkout. It runs with this
 * checkout's packages, so it is copied to a place from which Node finds them.
 */
export function releasedCommand(): string {
  if (!hasRelease()) throw new Error(`This needs ${RELEASE_NEED}.`);
  const cached = join(cacheDirectory, 'releases', `${RELEASE.commit}.js`);
  if (!existsSync(cached)) build(cached);
  const folder = join(ROOT, 'node_modules/.cache/releases', RELEASE.commit);
  const command = join(folder, 'tideline.js');
  mkdirSync(folder, { recursive: true });
  // The rename keeps a spec that runs at the same time from starting half a file.
  copyFileSync(cached, `${command}.${process.pid}`);
  renameSync(`${command}.${process.pid}`, command);
  return command;
}

/** Runs the release's own build script on its own sources. */
function build(target: string): void {
  mkdirSync(join(cacheDirectory, 'releases'), { recursive: true });
  const scratch = mkdtempSync(`${target}.partial-`);
  try {
    const [archive, built] = [join(scratch, 'sources.tar'), join(scratch, 'dist/tideline.js')];
    execFileSync('git', ['archive', '--output', archive, RELEASE.commit], { cwd: ROOT });
    execFileSync('tar', ['-xf', archive], { cwd: scratch });
    symlinkSync(join(ROOT, 'node_modules'), join(scratch, 'node_modules'));
    const env = { ...process.env, TIDELINE_BIN: built };
    execFileSync(process.execPath, ['tools/build/bundle.mjs', 'command'], { cwd: scratch, env });
    renameSync(built, target);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
