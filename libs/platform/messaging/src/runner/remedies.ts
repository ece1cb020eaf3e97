import { InputError } from '@tideline/commons';
import { LogChangedError } from '../backend';
import type { Stage } from '../stage';

/** Adds the stage's remedy to a `LogChangedError`, and returns any other error as it is. */
export function withRemedy(error: unknown, { remedy, group, stateTopic }: Stage): unknown {
  if (!(error instanceof LogChangedError)) return error;
  const steps = stateTopic === undefined ? '' : ` and the topic ${stateTopic}, run \`tideline migrate\`,`;
  const startOver =
    `Stop the service, delete the group ${group}${steps} and start it again. It then reads its input from the ` +
    'beginning, and may repeat what it has already sent';
  return new InputError(`${error.message}. ${remedy ?? startOver}`, { cause: error });
}
