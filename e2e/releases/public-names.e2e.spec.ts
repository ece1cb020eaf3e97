import { valuesSchema } from '../../tools/deploy/generate/values-schema';
import { references } from '../../tools/docs/references';
import { flagsIn, routesIn, settingsIn, topicsIn } from '../../tools/releases/public-names';
import { RELEASE, releasedFile } from '../../tools/releases/release';
import { describeWithRelease } from './describe-with-release';

const VALUES = 'deploy/helm/tideline/values.schema.json';

/** Each row ends with a name that the release has, and the text whose loss from the file must take that name away. */
const KINDS = [
  ['flags', 'docs/reference/command-line.md', flagsIn, 'tideline run --date-order "month-first"', 'month-first'],
  ['query routes', 'docs/reference/query.openapi.json', routesIn, 'GET /v1/pipelines/{name}/top, query n', '/top'],
  [
    'ingestion routes',
    'docs/reference/ingestion.openapi.json',
    routesIn,
    'POST /{tenant}/stream_ingest, 202 application/json $.accepted',
    'accepted',
  ],
  ['settings', 'docs/reference/tideline.schema.json', settingsIn, '$.alerts.*.watch = "rejections"', 'rejections'],
  ['topics', 'docs/reference/topics.md', topicsIn, 'TENANT.PIPELINE.too-late', 'too-late'],
  ['chart values', VALUES, settingsIn, '$.image.pullPolicy', 'pullPolicy'],
] as const;

describeWithRelease(`the public names of release ${RELEASE.version}`, () => {
  // These come from the code, so a reference that nobody has regenerated cannot hide a loss.
  const present: Record<string, string> = {};
  beforeAll(async () => {
    for (const [name, text] of Object.entries(await references())) present[`docs/reference/${name}`] = text;
    present[VALUES] = JSON.stringify(valuesSchema());
  });

  it.each(KINDS)('are all kept: %s', (_kind, path, namesIn, example, textOfExample) => {
    const released = [...new Set(namesIn(releasedFile(path)))];
    const lostIn = (text: string) => {
      const kept = new Set(namesIn(text));
      return released.filter((name) => !kept.has(name));
    };
    expect(lostIn(present[path])).toEqual([]);
    expect(lostIn(present[path].replaceAll(textOfExample, 'renamed'))).toContain(example);
  });
});
