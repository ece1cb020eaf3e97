import { InvalidArgumentError, Option } from 'commander';

export const DEFAULT_DATA_DIR = '.tideline';
export const DEFAULT_PORTS = { query: 8080, ingestion: 8081, ops: 9464 };

export function configOption(): Option {
  return new Option(
    '--config <file>',
    'the configuration (default: $TIDELINE_CONFIG, or the built-in pipelines alone)',
  );
}

export function dataOption(): Option {
  return new Option('--data <dir>', 'where the embedded back end keeps its data')
    .env('TIDELINE_DATA')
    .default(DEFAULT_DATA_DIR);
}

export function portOption(flag: string, description: string, defaultPort?: number): Option {
  return new Option(`${flag} <n>`, `${description}; 0 picks a free one`)
    .argParser(integerArgument(0, 65_535))
    .default(defaultPort);
}

/** A parser for an option's value. */
export function integerArgument(min: number, max = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^-?\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
    throw new InvalidArgumentError(`Expected a whole number ${range}.`);
  };
}
