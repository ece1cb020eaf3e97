// `npm run docs` writes docs/reference and the console's API types from the code. With --check it writes nothing, and
// fails if a file is stale. Either way it fails on a broken link in any Markdown file.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { CONSOLE_TYPES_PATH, consoleTypes } from './console-types';
import { brokenLinks } from './links';
import { references } from './references';

const ROOT = join(__dirname, '../..');

/** Returns the path and the text of each generated file. */
async function generatedTexts(): Promise<[path: string, text: string][]> {
  const texts = await references();
  return [
    ...Object.entries(texts).map(([name, text]): [string, string] => [`docs/reference/${name}`, text]),
    [CONSOLE_TYPES_PATH, await consoleTypes(texts['query.openapi.json'], texts['ingestion.openapi.json'])],
  ];
}

/** Returns the files that were stale. */
async function updateReferences(isCheck: boolean): Promise<string[]> {
  const stale: string[] = [];
  for (const [path, text] of await generatedTexts()) {
    const filepath = join(ROOT, path);
    const wanted = await format(text, { ...(await resolveConfig(filepath)), filepath });
    if (existsSync(filepath) && readFileSync(filepath, 'utf8') === wanted) continue;
    stale.push(path);
    if (!isCheck) writeFileSync(filepath, wanted);
  }
  return stale;
}

function markdownFiles(): string[] {
  const args = ['ls-files', '-z', '--cached', '--others', '--exclude-standard', '*.md'];
  const paths = execFileSync('git', args, { cwd: ROOT, encoding: 'utf8' }).split('\0');
  return paths.filter((path) => path !== '' && existsSync(join(ROOT, path)));
}

async function main(isCheck: boolean): Promise<void> {
  const stale = await updateReferences(isCheck);
  const pages = markdownFiles();
  const problems = brokenLinks(ROOT, pages);
  if (isCheck) problems.push(...stale.map((path) => `${path} is stale; run "npm run docs"`));
  else for (const path of stale) console.error(`Wrote ${path}`);
  for (const problem of problems) console.error(problem);
  if (problems.length === 0)
    console.error(`The references are current, and the links of ${pages.length} pages resolve.`);
  process.exitCode = problems.length === 0 ? 0 : 1;
}

void main(process.argv.includes('--check'));
