import { access } from 'node:fs/promises';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { InputError, isObject, messageOf } from '@tideline/commons';
import type { RecordMaker } from './built-in-records';
import { MAX_PUBLISHED_RECORD_BYTES, type PublishPlan } from './plan';

/** What `--records` exports. It must return the same value for the same arguments, or a resumed run would not fit. */
export type RecordFunction = (index: number, seed: number, context: { size: number; part: string }) => unknown;

/** The default export, or else the only function that is exported. Compiled CommonJS nests its exports once more. */
function exportedFunction(exports: unknown): RecordFunction | undefined {
  if (typeof exports === 'function') return exports as RecordFunction;
  if (!isObject(exports)) return undefined;
  const functions = Object.values(exports).filter((value) => typeof value === 'function');
  return exportedFunction(exports.default) ?? (functions.length === 1 ? (functions[0] as RecordFunction) : undefined);
}

export async function loadRecordModule(path: string): Promise<RecordFunction> {
  try {
    await access(path);
    const make = exportedFunction(await import(pathToFileURL(resolve(path)).href));
    if (!make) throw new Error('its default export must be a function (index, seed) => ({ record, items })');
    return make;
  } catch (error) {
    throw new InputError(`--records ${path}: ${messageOf(error)}`, { cause: error });
  }
}

/** A record without an `id` is given one, and an item without an `id` takes its record's. */
export function moduleRecords(make: RecordFunction, { seed, size }: Pick<PublishPlan, 'seed' | 'size'>): RecordMaker {
  return async (index, part, lines) => {
    try {
      const made = await make(index, seed, { size, part });
      if (!isObject(made) || !isObject(made.record)) throw new Error('expected { record: {...}, items: [...] }');
      const { record, items = [], ...others } = made;
      if (Object.keys(others).length > 0) throw new Error(`expected record and items, not ${Object.keys(others)}`);
      if (!Array.isArray(items) || !items.every(isObject)) throw new Error('items must be a list of objects');
      const { id = `${seed}-${index}` } = record;
      if (typeof id !== 'string' || id === '') throw new Error("the record's id must be a string that is not empty");
      const json = JSON.stringify({ ...record, id });
      const [offset, bytes] = [lines.length, Buffer.byteLength(json)];
      if (bytes > MAX_PUBLISHED_RECORD_BYTES) throw new Error(`the record has ${bytes} bytes, over the limit of 4 MB`);
      lines.addLine(id, bytes).write(json, offset);
      return items.map((item) => ({ ...item, id: item.id ?? id }));
    } catch (error) {
      throw new InputError(`--records, at index ${index}: ${messageOf(error)}`, { cause: error });
    }
  };
}
