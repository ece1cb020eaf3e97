import { InputError } from '@tideline/commons';
import type { Pipeline } from '@tideline/pipelines';
import { z } from 'zod';

export const keyParameter = z.string().max(1024).optional().describe("The series' key, in a pipeline that has one.");

/** The series that a request's `key` names. */
export function seriesKey({ name, keyed, settings }: Pipeline, key: string | undefined): string | null {
  if (keyed && key !== undefined) return key;
  if (keyed) throw new InputError(`key: required, since ${name} has one series for each ${settings.key}`);
  if (key === undefined || key === '' || key === 'null') return null;
  throw new InputError(`key: leave it out, since ${name} has no key and so just one series`);
}
