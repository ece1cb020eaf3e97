import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { doubledNames, importCycles, outlineOf } from './structure';

const ROOT = join(__dirname, '../..');

const outlines = (texts: Record<string, string>) => Object.entries(texts).map(([path, text]) => outlineOf(path, text));

describe('the source', () => {
  const files = ['apps', 'libs', 'tools', 'e2e']
    .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, `${name}`)))
    .filter((path) => /\.(tsx?|mjs)$/.test(path) && !path.endsWith('.spec.ts'))
    .map((path) => outlineOf(path.replaceAll(sep, '/'), readFileSync(join(ROOT, path), 'utf8')));

  it('declares no exported name twice in apps and libs', () => {
    const product = files.filter(({ path }) => /^(apps|libs)\//.test(path));
    expect(product.flatMap(({ exported }) => exported)).toContain('WindowResult');
    expect(doubledNames(product)).toEqual([]);
  });

  it('has no files that import each other', () => {
    expect(importCycles(files)).toEqual([]);
  });
});

describe('the check of names', () => {
  it.each([
    'export class A {}',
    'export interface A {}',
    'export type A = 1',
    'export async function* A() {}',
    'export const B = 1, A = 2',
    'export const [, { A }] = list',
    'const A = 1; export { A }',
    "export { B as A } from './c'",
  ])('finds %s', (text) => {
    expect(doubledNames(outlines({ 'a.ts': 'export const A = 1', 'b.ts': text }))).toEqual(['A: a.ts, b.ts']);
  });

  it('allows a re-export, a private name, and a type named like its value', () => {
    const texts = {
      'a.ts': 'export const A = 1; export type A = 1',
      'b.ts': "export { A } from './a'",
      'c.ts': "import { A } from './a'; export { A }",
      'd.ts': 'let A',
    };
    expect(doubledNames(outlines(texts))).toEqual([]);
  });
});

describe('the check of cycles', () => {
  it.each(["import type { A } from './a'", "export * from './a'", "void import('./a')", "let a: import('./a').A"])(
    'finds one that closes with %s',
    (text) => {
      const files = outlines({ 'a.ts': "import './b'", 'b.ts': text });
      expect(importCycles(files)).toEqual(['a.ts > b.ts > a.ts']);
    },
  );

  it("follows a folder's index and a library's name", () => {
    const index = 'libs/core/windowing/src/index.ts';
    const files = outlines({
      [index]: "export * from './inner'",
      'libs/core/windowing/src/inner/index.ts': "import '@tideline/windowing'",
    });
    expect(importCycles(files)).toEqual([`${index} > libs/core/windowing/src/inner/index.ts > ${index}`]);
  });

  it('allows two ways to one file', () => {
    const files = outlines({ 'a.ts': "import './b'; import './c'", 'b.ts': "import './c'", 'c.ts': '' });
    expect(importCycles(files)).toEqual([]);
  });
});
