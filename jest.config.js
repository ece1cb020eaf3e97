const { compilerOptions } = require('./tsconfig.base.json');

/** Published only as ES modules, which jest cannot load on Node 20 until they are transformed. */
const ESM_PACKAGES = [
  '@marcbachmann/cel-js',
  'hyparquet',
  'hyparquet-compressors',
  'hyparquet-writer',
  'hysnappy',
  'marked',
  'github-slugger',
];

const shared = {
  testEnvironment: '<rootDir>/tools/test/environment.cjs',
  // The environment cannot redeclare this global as it does others, so each module gets it as an argument.
  sandboxInjectedGlobals: ['Infinity'],
  roots: ['<rootDir>/apps', '<rootDir>/e2e', '<rootDir>/libs', '<rootDir>/tools'],
  transform: {
    '\\.(ts|m?js)$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2022',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, useDefineForClassFields: false },
        },
      },
    ],
  },
  transformIgnorePatterns: [`/node_modules/(?!(${ESM_PACKAGES.join('|')})/)`],
  moduleNameMapper: Object.fromEntries(
    Object.entries(compilerOptions.paths).map(([name, [path]]) => [`^${name}$`, `<rootDir>/${path}`]),
  ),
};

module.exports = {
  testTimeout: 120_000,
  projects: [
    // Needs nothing but Node. `npm run test:unit` leaves out `*.long.spec.ts`, and `*.deploy.spec.ts` has its own command.
    { ...shared, displayName: 'unit', testRegex: '(?<!\\.servers|\\.e2e|\\.deploy)\\.spec\\.ts$' },
    // `*.servers.spec.ts` uses Kafka or Cassandra; `*.e2e.spec.ts` runs the built command, with or without them.
    { ...shared, displayName: 'servers', testRegex: '\\.(servers|e2e)\\.spec\\.ts$' },
  ],
};
