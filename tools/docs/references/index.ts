import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { silentLogger } from '@tideline/commons';
import { configJsonSchema, parseConfig } from '@tideline/config';
import { codeOf } from '@tideline/extensions';
import { compilePipelines } from '@tideline/pipelines';
import { closePlatform, openPlatform } from '@tideline/service';
import { EXTENSIONS } from '../../../apps/cli/src/extensions';
import { loadServices, PLATFORM_SERVICE_NAMES } from '../../../apps/cli/src/hosting/services';
import { createProgram } from '../../../apps/cli/src/program';
import { commandLinePage } from './command-line';
import { configurationPage } from './configuration';
import { httpApiPage, openApiOf } from './http-api';
import { EVERY_TOPIC_CONFIG, topicsPage } from './topics';

/** The text of each file in docs/reference. The routes and topics are those of a real tenant on the embedded back end. */
export async function references(): Promise<Record<string, string>> {
  const config = parseConfig(EVERY_TOPIC_CONFIG, EXTENSIONS);
  const dataDir = mkdtempSync(join(tmpdir(), 'tideline-docs-'));
  const pipelines = compilePipelines(config, codeOf(EXTENSIONS));
  const platform = await openPlatform({ config, pipelines, env: {}, logger: silentLogger, dataDir });
  try {
    const services = await loadServices(PLATFORM_SERVICE_NAMES);
    const query = await openApiOf('query', services, platform);
    const ingestion = await openApiOf('ingestion', services, platform);
    const schema = configJsonSchema(EXTENSIONS);
    return {
      'configuration.md': configurationPage(schema),
      'tideline.schema.json': JSON.stringify(schema),
      'command-line.md': commandLinePage(createProgram()),
      'http-api.md': httpApiPage({ ingestion, query }),
      'query.openapi.json': JSON.stringify(query),
      'ingestion.openapi.json': JSON.stringify(ingestion),
      'topics.md': await topicsPage(services, platform),
    };
  } finally {
    await closePlatform(platform);
    rmSync(dataDir, { recursive: true, force: true });
  }
}
