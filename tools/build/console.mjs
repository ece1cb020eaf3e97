import { cp, readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { build } from 'esbuild';

/** Bundles the console with every package that it uses, so that the page loads nothing from elsewhere. */
export async function buildConsole(root, outdir) {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: ['apps/console/src/main.tsx'],
    outdir,
    bundle: true,
    minify: true,
    format: 'esm',
    target: ['chrome123', 'firefox120', 'safari17.5'],
    loader: { '.woff2': 'file' },
    assetNames: '[name]',
    legalComments: 'none',
    banner: { js: '// The licences of the bundled packages are in licenses.txt, beside this file.' },
    metafile: true,
    logLevel: 'warning',
  });
  await cp(join(root, 'apps/console/public'), outdir, { recursive: true });
  await writeFile(join(outdir, 'licenses.txt'), await licencesOf(root, metafile));
}

/** Collects the licence notices of the bundled packages, which must be distributed with their code. */
async function licencesOf(root, { outputs }) {
  const inputs = Object.values(outputs).flatMap((output) => Object.keys(output.inputs));
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const notices = [...folders].sort().map(async (relative) => {
    const folder = join(root, relative);
    const { name, version, license } = JSON.parse(await readFile(join(folder, 'package.json'), 'utf8'));
    const file = (await readdir(folder)).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? await readFile(join(folder, file), 'utf8') : ''}`;
  });
  return (await Promise.all(notices)).join(`\n${'-'.repeat(80)}\n\n`);
}
