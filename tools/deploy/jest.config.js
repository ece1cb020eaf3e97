const [project] = require('../../jest.config.js').projects;

module.exports = {
  ...project,
  displayName: 'deploy',
  rootDir: '../..',
  roots: ['<rootDir>/tools/deploy'],
  testRegex: '\\.deploy\\.spec\\.ts$',
  testPathIgnorePatterns: [],
  testTimeout: 600_000,
  maxWorkers: 2,
  verbose: true,
};
