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
    files: TESTS,
    languageOptions: { globals: globals.jest },
    rules: { '@nx/enforce-module-boundaries': boundaries(true), '@typescript-eslint/no-non-null-assertion': 'off' },
  },
  {
    files: ['apps/console/**/*.ts', 'apps/console/**/*.tsx'],
    plugins: { 'react-hooks': reactHooks },
    rules: { 'react-hooks/rules-of-hooks': 'error', 'react-hooks/exhaustive-deps': 'error' },
  },
  { files: ['**/*.js', '**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
);
