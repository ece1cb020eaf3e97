import { builtInPipelines, chartSettings } from '@tideline/config';
import { stringify } from 'yaml';
import { EXTENSIONS } from '../../../apps/cli/src/extensions';
import { code, page, prose, table } from './markdown';
import { describe, type Member, membersOf, type Schema } from './schema-rows';

const INTRODUCTION = `One YAML file configures a tenant. Name it with \`--config\` or \`TIDELINE_CONFIG\`. Without one, the
tenant is \`demo\` and has the built-in pipelines. Addresses and secrets come from the
[environment](../operating.md#environment). [Pipelines](../pipelines.md) explains the settings with examples.

[tideline.schema.json](tideline.schema.json) gives editors completion. \`tideline init\` writes a copy of it beside a
new configuration.

A duration is a number and a unit: \`ms\`, \`s\`, \`m\`, \`h\` or \`d\`. A size takes \`kB\`, \`MB\` or \`GB\`. \`NAME\` stands for
a name that you choose. A setting marked as required is needed only where the one around it is given.`;

export function configurationPage(configSchema: object): string {
  const { properties = {} } = configSchema as Schema;
  const settings = Object.entries(properties)
    .filter(([name]) => !(name in chartSettings))
    // The built-in pipelines repeat every setting as an override.
    .map(([name, schema]) => ({ name, schema: name === 'pipelines' ? { ...schema, properties: undefined } : schema }));
  const rows = (members: Member[]): string =>
    table(
      ['Setting', 'Type', 'Default', 'Meaning'],
      members.map((member) => [code(member.path), ...describe(member)]),
    );
  const sections = settings.flatMap(({ name, schema }) => {
    const each = schema.additionalProperties;
    const members = membersOf(typeof each === 'object' ? each : schema);
    if (members.length === 0) return [];
    const place = typeof each === 'object' ? `Each has these settings, under ${code(`${name}.NAME`)}.` : '';
    return [`## ${code(name)}`, `${prose(schema.description)} ${place}`, rows(members)];
  });
  return page('Configuration', [
    INTRODUCTION,
    rows(settings.map(({ name, schema }) => ({ path: name, schema, isRequired: false }))),
    `The same file can serve as the [chart's](../deploying.md) values. The command ignores the chart's own sections:
${Object.keys(chartSettings).map(code).join(', ')}.`,
    ...sections,
    '## The built-in pipelines',
    'Settings under the same names in `pipelines` override these, and `null` takes one away.',
    `\`\`\`yaml\n${stringify(builtInPipelines(EXTENSIONS), { aliasDuplicateObjects: false })}\`\`\``,
  ]);
}
