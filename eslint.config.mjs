import { builtinModules } from 'node:module';
import js from '@eslint/js';
import nx from '@nx/eslint-plugin';
import reactHooks from 'eslint-plugin-react-hooks';
import globals from 'globals';
import ts from 'typescript-eslint';

const TESTS = ['**/*.spec.ts', '{apps,libs}/**/test/**/*.ts', 'e2e/**/*.ts'];

const layers = (...names) => names.map((name) => `layer:${name}`);
const core = ['pure', 'platform', 'core'];
const general = [...core, 'runtime', 'feature'];
const withoutNest = { bannedExternalImports: ['@nestjs/*'] };

/** Who may import whom. Services never import each other: the command line alone composes them. */
const boundaries = (forTests) => {
  const extra = forTests ? ['platform', 'runtime', 'testing'] : [];
  const allow = (layer, names) => ({
    sourceTag: `layer:${layer}`,
    onlyDependOnLibsWithTags: layers(...names, ...extra),
  });
  return [
    'error',
    {
      depConstraints: [
        { ...allow('pure', ['pure']), ...(forTests ? {} : { allowedExternalImports: ['tdigest'] }) },
        { ...allow('platform', ['platform']), ...withoutNest },
        { ...allow('core', core), ...withoutNest },
        allow('runtime', core),
        allow('feature', general),
        allow('domain', general),
        allow('service', general),
        allow('testing', [...general, 'testing']),
        allow('cli', [...general, 'domain', 'service']),
      ],
      // Specs import the testing library, which imports the libraries that they test.
      ignoredCircularDependencies: [['testing', '*']],
      checkDynamicDependenciesExceptions: ['@tideline/*'],
    },
  ];
};

/** The pure library may use these globals of Node's, since they only convert data. */
const HARMLESS_GLOBALS = ['Buffer', 'TextDecoder', 'TextEncoder', 'structuredClone'];
/** These belong to the language, but reach other globals, other threads or the garbage collector. */
const IMPURE_BUILT_INS = ['globalThis', 'Atomics', 'SharedArrayBuffer', 'WeakRef', 'FinalizationRegistry'];
const message = 'The pure library has no I/O, clock or randomness. Let the caller pass in what it needs.';

const purity = {
  'no-restricted-imports': [
    'error',
    { paths: builtinModules.map((name) => ({ name, message })), patterns: [{ regex: '^node:', message }] },
  ],
  'no-restricted-globals': [
    'error',
    ...[...Object.keys(globals.node), ...IMPURE_BUILT_INS]
      .filter((name) => !HARMLESS_GLOBALS.includes(name))
      .map((name) => ({ name, message })),
  ],
  'no-restricted-properties': [
    'error',
    { object: 'Date', property: 'now', message },
    { object: 'Math', property: 'random', message },
  ],
  'no-restricted-syntax': [
    'error',
    { selector: 'NewExpression[callee.name="Date"][arguments.length=0]', message },
    { selector: 'CallExpression[callee.name="Date"]', message },
    { selector: 'ImportExpression', message },
  ],
};

export default ts.config(
  { ignores: ['dist', 'coverage', '.nx', '.tideline'] },
  js.configs.recommended,
  ts.configs.strict,
  {
    plugins: { '@nx': nx },
    languageOptions: { globals: globals.node },
    rules: {
      '@nx/enforce-module-boundaries': boundaries(false),
      // A Nest module is an empty class with a decorator.
      '@typescript-eslint/no-extraneous-class': ['error', { allowWithDecorator: true }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
      eqeqeq: 'error',
      'no-eval': 'error',
      'no-new-func': 'error',
    },
  },
  {
    files: ['**/*.ts', '**/*.tsx'],
    ignores: TESTS,
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    // Only the rules on promises use types, since the other type-aware rules would make linting much slower.
    files: ['**/*.ts', '**/*.tsx'],
    languageOptions: { parserOptions: { project: 'tools/lint/tsconfig.json', tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/await-thenable': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      '@typescript-eslint/return-await': ['error', 'error-handling-correctness-only'],
    },
  },
  { files: ['libs/core/windowing/src/**/*.ts'], ignores: TESTS, rules: purity },
  {
    files: TESTS,
    languageOptions: { globals: globals.jest },
    rules: {
      '@nx/enforce-module-boundaries': boundaries(true),
      '@typescript-eslint/no-non-null-assertion': 'off',
      // A spec's server may have an async handler. An async loop body would let the spec end before its assertions.
      '@typescript-eslint/no-misused-promises': ['error', { checksVoidReturn: false }],
      'no-restricted-syntax': [
        'error',
        {
          selector: 'CallExpression[callee.property.name="forEach"] > :function[async=true]',
          message: 'Use for...of.',
        },
      ],
    },
  },
  {
    files: ['apps/console/**/*.ts', 'apps/console/**/*.tsx'],
    plugins: { 'react-hooks': reactHooks },
    rules: { 'react-hooks/rules-of-hooks': 'error', 'react-hooks/exhaustive-deps': 'error' },
  },
  { files: ['**/*.js', '**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
);
