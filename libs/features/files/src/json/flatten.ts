import { isObject } from '@tideline/commons';
import type { JsonObject } from './ranges';

const MAX_PATH_LENGTH = 16;

/** Returns every member by its dotted path. An object is listed as well as its members, and a list is one value. */
export function flatten(object: JsonObject): Map<string, unknown> {
  const values = new Map<string, unknown>();
  const visit = (parent: JsonObject, prefix: string, depth: number): void => {
    for (const [name, value] of Object.entries(parent)) {
      values.set(prefix + name, value);
      if (isObject(value) && depth < MAX_PATH_LENGTH) visit(value, `${prefix}${name}.`, depth + 1);
    }
  };
  visit(object, '', 1);
  return values;
}
