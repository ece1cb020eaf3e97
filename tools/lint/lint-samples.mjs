// Reads `{ path: text }` as JSON from standard input, and lints each text as if it were the file at that path. Prints
// `{ path: [{ line, ruleId }] }`. It is a program of its own because jest cannot load ESLint's configuration.
import { json } from 'node:stream/consumers';
import { ESLint } from 'eslint';

// Under CI, the parser would otherwise read each file from the disk and ignore the given text.
process.env.TSESTREE_SINGLE_RUN = 'false';

const eslint = new ESLint();
const findings = {};
for (const [filePath, text] of Object.entries(await json(process.stdin))) {
  const [{ messages }] = await eslint.lintText(text, { filePath });
  findings[filePath] = messages.map(({ line, ruleId, message }) => ({ line, ruleId: ruleId ?? message }));
}
console.log(JSON.stringify(findings));
