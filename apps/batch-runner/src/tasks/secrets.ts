import { InputError } from '@tideline/commons';

/** `setting` is the path of the setting that names the variable. */
export function secretFrom(env: NodeJS.ProcessEnv, variable: string, setting: string, advice = ''): string {
  const secret = env[variable]?.trim();
  if (secret) return secret;
  throw new InputError(`${setting}: the environment variable ${variable} is not set${advice}`);
}
