import { Option } from 'commander';
import { integerArgument } from './arguments';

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
