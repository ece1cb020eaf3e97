import { readFileSync } from 'node:fs';
import { InputError, isObject, messageOf } from '@tideline/commons';
import { parse as parseYaml } from 'yaml';
import type { z } from 'zod';
import { builtInPipelines, type ConfigExtension } from './built-in-pipelines';
import { type Config, configSchema, extendedConfigSchema } from './config';

type Mapping = Record<string, unknown>;

/** Reads the file that `path` or `TIDELINE_CONFIG` names. With neither, everything has its default. */
export function loadConfig(
  path?: string,
  env: NodeJS.ProcessEnv = process.env,
  extensions: readonly ConfigExtension[] = [],
): Config {
  return readConfigFile(path ?? env.TIDELINE_CONFIG, (input) => parseConfig(input, extensions));
}

/** Reads only the tenant's name from the same file, for a command that runs no pipeline. */
export function loadTenantName(path?: string, env: NodeJS.ProcessEnv = process.env): string {
  const schema = configSchema.pick({ tenant: true }).loose();
  return readConfigFile(path ?? env.TIDELINE_CONFIG, (input) => checked(schema, input).tenant);
}

function readConfigFile<T>(file: string | undefined, parse: (input: unknown) => T): T {
  if (!file) return parse({});
  try {
    return parse(parseYaml(readFileSync(file, 'utf8')) ?? {});
  } catch (error) {
    throw new InputError(`${file}: ${messageOf(error)}`, { cause: error });
  }
}

/** Checks a configuration's shape, and names the path of every mistake. */
export function parseConfig(input: unknown, extensions: readonly ConfigExtension[] = []): Config {
  return checked(extendedConfigSchema(extensions), withBuiltIns(input, extensions));
}

function checked<T>(schema: z.ZodType<T>, input: unknown): T {
  const parsed = schema.safeParse(input);
  if (parsed.success) return parsed.data;
  throw configError(parsed.error.issues.flatMap((issue) => describeIssue(issue, [])));
}

/** Each mistake reads `path: what is wrong`. */
export function configError(mistakes: readonly string[]): InputError {
  return new InputError(`wrong configuration\n${mistakes.map((mistake) => `  ${mistake}`).join('\n')}`);
}

function withBuiltIns(input: unknown, extensions: readonly ConfigExtension[]): unknown {
  if (!isObject(input)) return input;
  const declared = input.pipelines ?? {};
  if (!isObject(declared)) return input;
  const pipelines = { ...declared };
  for (const [name, builtIn] of Object.entries(builtInPipelines(extensions))) {
    const overrides = declared[name] ?? {};
    pipelines[name] = isObject(overrides) ? overrideBuiltIn(builtIn, overrides) : overrides;
  }
  return { ...input, pipelines };
}

function overrideBuiltIn(builtIn: Mapping, overrides: Mapping): unknown {
  return merge(withFieldsSpelledOut(builtIn), withFieldsSpelledOut(overrides));
}

/** Expands the short form `field: string`, so that it overrides a built-in field's `optional` too. */
function withFieldsSpelledOut(pipeline: Mapping): Mapping {
  if (!isObject(pipeline.fields)) return pipeline;
  const fields = Object.entries(pipeline.fields).map(([name, field]) => {
    return [name, typeof field === 'string' ? { type: field, optional: false } : field];
  });
  return { ...pipeline, fields: Object.fromEntries(fields) };
}

/** Mappings merge key by key, anything else replaces, and null takes a key away. */
function merge(base: unknown, override: unknown): unknown {
  if (!isObject(base) || !isObject(override)) return override;
  const merged = new Map(Object.entries(base));
  for (const [key, value] of Object.entries(override)) {
    if (value === null) merged.delete(key);
    else merged.set(key, merge(merged.get(key), value));
  }
  return Object.fromEntries(merged);
}

function describeIssue(issue: z.core.$ZodIssue, parent: readonly PropertyKey[]): string[] {
  const path = [...parent, ...issue.path];
  const at = (...more: string[]): string => [...path, ...more].map(String).join('.') || 'the top level';
  if (issue.code === 'unrecognized_keys') return issue.keys.map((key) => `${at(key)}: there is no such setting`);
  if (issue.code === 'invalid_key') return issue.issues.map((inner) => `${at()}: ${inner.message}`);
  if (issue.code === 'invalid_union') {
    // Of a union's forms, report the one that failed on a member and not as a whole: the user most likely meant that one.
    const meant = issue.errors.find((form) => form.some((e) => e.path.length > 0 || e.code === 'unrecognized_keys'));
    const issues = meant ?? (issue.message === 'Invalid input' ? issue.errors[0] : undefined);
    if (issues) return issues.flatMap((inner) => describeIssue(inner, path));
  }
  return [`${at()}: ${issue.message}`];
}
