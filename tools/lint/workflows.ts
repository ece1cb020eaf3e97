// `npm run lint:workflows` checks the GitHub workflows with actionlint, which is built once if it is not on the PATH.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { provideProgram } from '../deploy/harness/programs';

provideProgram('actionlint');
process.exitCode = spawnSync('actionlint', { cwd: join(__dirname, '../..'), stdio: 'inherit' }).status ?? 1;
