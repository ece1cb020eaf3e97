const { compilerOptions } = require('./tsconfig.base.json');

const shared = {
  testEnvironment: 'node',
  roots: ['<rootDir>/apps', '<rootDir>/libs', '<rootDir>/tools'],
  transform: {
    '\\.ts$': [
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
  moduleNameMapper: Object.fromEntries(
    Object.entries(compilerOptions.paths).map(([name, [path]]) => [`^${name}$`, `<rootDir>/${path}`]),
  ),
};

module.exports = {
  testTimeout: 120_000,
  projects: [
    // Needs nothing but Node.
    { ...shared, displayName: 'unit', testRegex: '(?<!\\.servers|\\.e2e)\\.spec\\.ts$' },
    // `*.servers.spec.ts` uses Kafka or Cassandra; `*.e2e.spec.ts` runs the built command, with or without them.
    { ...shared, displayName: 'servers', testRegex: '\\.(servers|e2e)\\.spec\\.ts$' },
  ],
};
