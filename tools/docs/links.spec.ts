import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolders } from '@tideline/testing';
import { brokenLinks } from './links';

const folder = temporaryFolders();

function problemsOf(markdown: string): string[] {
  const root = folder();
  mkdirSync(join(root, 'docs'));
  writeFileSync(join(root, 'README.md'), '# Top\n\n## The `run` command, [linked](docs)\n\n## Twice\n\n## Twice\n');
  writeFileSync(join(root, 'docs/a page.md'), `# Here\n\n${markdown}\n`);
  return brokenLinks(root, ['docs/a page.md']);
}

it.each([
  '[a](../README.md#the-run-command-linked)',
  '[a](/README.md#twice-1)',
  '[a](#here) [b](a%20page.md) [c](../docs/)',
  '[a](https://example.com/gone.md) `[b](gone.md)`',
  '```\n[a](gone.md)\n```',
])('accepts %j', (markdown) => expect(problemsOf(markdown)).toEqual([]));

it.each([
  ['[a](README.md)', 'README.md: no such file'],
  ['![a](gone.png)', 'gone.png: no such file'],
  ['<img src="gone.png">', 'gone.png: no such file'],
  ['[a][b]\n\n[b]: gone.md', 'gone.md: no such file'],
  ['| a |\n| - |\n| [a](../README.md#twice-2) |', '../README.md#twice-2: no such heading'],
  ['- [a](#top)', '#top: no such heading'],
])('refuses %j', (markdown, problem) => expect(problemsOf(markdown)).toEqual([`docs/a page.md: ${problem}`]));
