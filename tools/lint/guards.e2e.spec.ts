import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

const BOUNDARY = '@nx/enforce-module-boundaries';
const DROPPED = '@typescript-eslint/no-floating-promises';
const MISUSED = '@typescript-eslint/no-misused-promises';

const PROMISES: [string, string | null][] = [
  ['Promise.resolve();', DROPPED],
  ['[1].forEach(async () => undefined);', MISUSED],
  ['if (Promise.resolve(false)) throw new Error();', MISUSED],
  ['await Promise.resolve();', null],
];

/** For each file, lines that are linted in its place, each with the rule that must refuse it or with null. */
const SAMPLES: Record<string, [line: string, rule: string | null][]> = {
  'libs/core/windowing/src/index.ts': [
    ["import 'node:fs';", 'no-restricted-imports'],
    ["import 'fs/promises';", 'no-restricted-imports'],
    ["import 'kafkajs';", BOUNDARY],
    ["import '@tideline/commons';", BOUNDARY],
    ["await import('node:fs');", 'no-restricted-syntax'],
    ['Date.now();', 'no-restricted-properties'],
    ['new Date();', 'no-restricted-syntax'],
    ['Date();', 'no-restricted-syntax'],
    ['Math.random();', 'no-restricted-properties'],
    ['export const { random } = Math;', 'no-restricted-properties'],
    ['setTimeout(() => undefined);', 'no-restricted-globals'],
    ['process.hrtime();', 'no-restricted-globals'],
    ['performance.now();', 'no-restricted-globals'],
    ['crypto.randomUUID();', 'no-restricted-globals'],
    ['globalThis.Date.now();', 'no-restricted-globals'],
    ['Buffer.from(new Date(Math.floor(0.5)).toISOString());', null],
  ],
  'libs/core/engine/src/index.ts': [
    ["import '@nestjs/common';", BOUNDARY],
    ["import '@tideline/service';", BOUNDARY],
    ["import '@tideline/files';", BOUNDARY],
    ["import '@tideline/taxi';", BOUNDARY],
    ["import '../../../features/files/src/limits';", BOUNDARY],
    ["import '@tideline/windowing';", null],
    ...PROMISES,
  ],
  'apps/console/src/main.tsx': PROMISES,
  'tools/lint/structure.spec.ts': [
    ['expect(Promise.resolve(1)).resolves.toBe(2);', DROPPED],
    ['[1].forEach(async () => expect(1).toBe(2));', 'no-restricted-syntax'],
  ],
};

let findings: Record<string, { line: number; ruleId: string }[]>;

beforeAll(() => {
  const options = { cwd: join(__dirname, '../..'), encoding: 'utf8' } as const;
  // Without Nx's graph of the projects, the rule on boundaries lets everything pass. `npm run lint` makes it too.
  execFileSync('npx', ['nx', 'show', 'projects'], options);
  const texts = Object.entries(SAMPLES).map(([path, lines]) => [path, lines.map(([line]) => line).join('\n')]);
  const input = JSON.stringify(Object.fromEntries(texts));
  findings = JSON.parse(execFileSync(process.execPath, ['tools/lint/lint-samples.mjs'], { ...options, input }));
}, 300_000);

describe.each(Object.entries(SAMPLES))('ESLint, in %s,', (path, lines) => {
  lines.forEach(([text, rule], index) => {
    it(`${rule === null ? 'allows' : 'refuses'} ${text}`, () => {
      const rules = findings[path].filter(({ line }) => line === index + 1).map(({ ruleId }) => ruleId);
      expect(rules).toEqual(rule === null ? [] : expect.arrayContaining([rule]));
    });
  });
});
