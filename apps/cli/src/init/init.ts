import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { InputError } from '@tideline/commons';
import { configJsonSchema } from '@tideline/config';
import {
  compileDraft,
  type Draft,
  exampleDraft,
  type FileOptions,
  fileSource,
  inferDraft,
  renderConfig,
  type Source,
} from '@tideline/files';
import { BUILT_IN_NAMES, EXTENSIONS } from '../extensions';

export interface InitFlags extends Pick<FileOptions, 'dateOrder' | 'decimal' | 'encoding'> {
  output: string;
  name?: string;
  force?: boolean;
}

const SCHEMA_FILE = 'tideline.schema.json';
const RESERVED_NAMES = [...BUILT_IN_NAMES, 'errors', 'alerts'];

export async function init(samplePath: string | undefined, flags: InitFlags): Promise<void> {
  const { output, force, name } = flags;
  if (output !== '-' && !force && existsSync(output)) {
    throw new InputError(`${output} is already there; replace it with --force, or name another file with --output`);
  }
  if (name !== undefined && RESERVED_NAMES.includes(name)) throw new InputError(`the name "${name}" is taken`);
  const draft =
    samplePath === undefined ? exampleDraft(name ?? 'sensors') : await draftFrom(fileSource(samplePath), flags);
  compileDraft(draft);
  if (output === '-') return void process.stdout.write(renderConfig(draft));

  const schemaPath = join(dirname(output), SCHEMA_FILE);
  const schemaVerb = existsSync(schemaPath) ? 'Replaced' : 'Wrote';
  mkdirSync(dirname(output), { recursive: true });
  writeFileSync(output, renderConfig(draft, SCHEMA_FILE), { flag: force ? 'w' : 'wx' });
  writeFileSync(schemaPath, `${JSON.stringify(configJsonSchema(EXTENSIONS), null, 2)}\n`);
  const spelling = (['decimal', 'encoding'] as const).flatMap((flag) =>
    flags[flag] ? [`--${flag}`, flags[flag]] : [],
  );
  const words = ['tideline', 'run', draft.name, samplePath ?? 'FILE', '--config', output, ...spelling];
  process.stderr.write(
    `Wrote ${output}, with the pipeline "${draft.name}". ${schemaVerb} ${schemaPath}, for your editor. Try it:\n` +
      `  ${words.map(shellWord).join(' ')}\n`,
  );
}

function draftFrom(source: Source, flags: InitFlags): Promise<Draft> {
  return inferDraft(flags.name ?? nameFor(source), source, flags, (notice) =>
    process.stderr.write(`note: ${notice}\n`),
  );
}

function nameFor({ path = '' }: Source): string {
  const name = /[A-Za-z][\w-]{0,39}/.exec(basename(path).split('.')[0].replaceAll(' ', '_'))?.[0] ?? 'events';
  return RESERVED_NAMES.includes(name) ? `my-${name}` : name;
}

function shellWord(word: string): string {
  return /^[\w./:@+-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
