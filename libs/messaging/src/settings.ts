import { InputError } from '@tideline/commons';

/** A whole number from the environment, or undefined if the variable is unset or empty. */
export function integerSetting(env: NodeJS.ProcessEnv, name: string, min: number, max: number): number | undefined {
  const text = env[name]?.trim();
  if (!text) return undefined;
  const value = Number(text);
  if (!Number.isInteger(value) || value < min || value > max) {
    throw new InputError(`${name} must be a whole number from ${min} to ${max}, not "${text}"`);
  }
  return value;
}
