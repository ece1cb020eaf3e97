import js from '@eslint/js';
import nx from '@nx/eslint-plugin';
import reactHooks from 'eslint-plugin-react-hooks';
import globals from 'globals';
import ts from 'typescript-eslint';

const layers = (...names) => names.map((name) => `layer:${name}`);
const libraries = ['pure', 'base', 'port', 'domain'];

/** Who may import whom. Services never import each other: the command line alone composes them. */
const boundaries = (forTests) => {
  const extra = forTests ? ['base', 'testing'] : [];
  const allow = (layer, names) => ({
    sourceTag: `layer:${layer}`,
    onlyDependOnLibsWithTags: layers(...names, ...extra),
  });
  return [
    'error',
    {
      depConstraints: [
        { ...allow('pure', ['pure']), ...(forTests ? {} : { allowedExternalImports: ['tdigest'] }) },
        allow('base', ['pure', 'base']),
        allow('port', ['pure', 'base']),
        allow('domain', libraries),
        allow('service', libraries),
        allow('testing', [...libraries, 'testing']),
        allow('cli', [...libraries, 'service']),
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
    ignores: ['**/*.spec.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['**/*.spec.ts'],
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
