// Rewrites the chart's generated files: `npm run chart:generate`.
import { writeFileSync } from 'node:fs';
import { generatedFiles } from './files';

for (const [path, content] of generatedFiles()) writeFileSync(path, `${JSON.stringify(content, null, 2)}\n`);
