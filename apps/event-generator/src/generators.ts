import type { Extension } from '@tideline/extensions';
import { deviceGenerator, type EventGenerator } from '@tideline/traffic';

/** Loads the generator of each built-in pipeline that has one, by the pipeline's name. */
export async function loadGenerators(extensions: readonly Extension[]): Promise<Record<string, EventGenerator>> {
  const generators: Record<string, EventGenerator> = { cpu: deviceGenerator };
  for (const { name, generator } of extensions) if (generator) generators[name] = await generator();
  return generators;
}
