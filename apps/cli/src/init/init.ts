import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { BUILT_IN_PIPELINES, InputError, parseConfig } from '@tideline/commons';
import { fileSource, readEvents, sampleColumns, type Source } from '@tideline/files';
import { compilePipelines, findPipeline, type Pipeline } from '@tideline/pipelines';
import { parse as parseYaml } from 'yaml';
import type { InitFlags } from '../commands/init';
import { configJsonSchema } from './config-schema';
import { type Draft, draftFor, exampleDraft, windowFor } from './draft';
import { inferFields } from './infer-fields';
import { renderConfig } from './render-config';

const SCHEMA_FILE = 'tideline.schema.json';
const TRIAL_EVENTS = 2000;
const RESERVED_NAMES = [...Object.keys(BUILT_IN_PIPELINES), 'errors', 'alerts'];

export async function init(samplePath: string | undefined, flags: InitFlags): Promise<void> {
  const { output, force, name } = flags;
  if (output !== '-' && !force && existsSync(output)) {
    throw new InputError(`${output} is already there; replace it with --force, or name another file with --output`);
  }
  if (name !== undefined && RESERVED_NAMES.includes(name)) throw new InputError(`the name "${name}" is taken`);
  const draft = samplePath === undefined ? exampleDraft(name ?? 'sensors') : await inferDraft(samplePath, flags);
  compile(draft);
  if (output === '-') return void process.stdout.write(renderConfig(draft));

  const schemaPath = join(dirname(output), SCHEMA_FILE);
  const schemaVerb = existsSync(schemaPath) ? 'Replaced' : 'Wrote';
  mkdirSync(dirname(output), { recursive: true });
  writeFileSync(output, renderConfig(draft, SCHEMA_FILE), { flag: force ? 'w' : 'wx' });
  writeFileSync(schemaPath, `${JSON.stringify(configJsonSchema(), null, 2)}\n`);
  const spelling = (['decimal', 'encoding'] as const).flatMap((flag) =>
    flags[flag] ? [`--${flag}`, flags[flag]] : [],
  );
  const words = ['tideline', 'run', draft.name, samplePath ?? 'FILE', '--config', output, ...spelling];
  process.stderr.write(
    `Wrote ${output}, with the pipeline "${draft.name}". ${schemaVerb} ${schemaPath}, for your editor. Try it:\n` +
      `  ${words.map(shellWord).join(' ')}\n`,
  );
}

async function inferDraft(path: string, flags: InitFlags): Promise<Draft> {
  const source = fileSource(path);
  const fields = inferFields(await sampleColumns(source, flags));
  const draft = { ...draftFor(flags.name ?? nameFor(source), fields), dateOrder: flags.dateOrder };
  // A pipe cannot be read a second time.
  return source.path === undefined ? draft : { ...draft, window: windowFor(await trial(draft, source, flags)) };
}

/** Reads the sample's start as `run` would, so that a file which `run` refuses is refused now. */
async function trial(draft: Draft, source: Source, flags: InitFlags): Promise<Iterable<number[]>> {
  const pipeline = compile(draft);
  const decoder = pipeline.createDecoder();
  const timesByKey = new Map<string | null, number[]>();
  let events = 0;
  for await (const batch of readEvents(source, pipeline.settings, flags)) {
    for (let index = 0; index < batch.lines.length && events < TRIAL_EVENTS; index++, events++) {
      if (batch.decode(index, decoder, Date.now()) !== 'accepted') continue;
      const times = timesByKey.get(decoder.event.key) ?? [];
      times.push(decoder.event.timeMs);
      timesByKey.set(decoder.event.key, times);
    }
    if (events === TRIAL_EVENTS) break;
  }
  if (timesByKey.size === 0) process.stderr.write(`note: the first rows would all be rejected: ${decoder.reason}\n`);
  return timesByKey.values();
}

function compile(draft: Draft): Pipeline {
  return findPipeline(compilePipelines(parseConfig(parseYaml(renderConfig(draft)))), draft.name);
}

function nameFor({ path = '' }: Source): string {
  const name = /[A-Za-z][\w-]{0,39}/.exec(basename(path).split('.')[0].replaceAll(' ', '_'))?.[0] ?? 'events';
  return RESERVED_NAMES.includes(name) ? `my-${name}` : name;
}

function shellWord(word: string): string {
  return /^[\w./:@+-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
