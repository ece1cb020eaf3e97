import { pipelineTopics, tenantTopics } from '@tideline/commons';
import type { Config } from '@tideline/config';
import { activityGapMs } from './activity-gap';

/** Two uses of one topic would read each other's records. Kafka also refuses names that differ only in . and _. */
export function topicClashes({ tenant, pipelines, alerts }: Config): string[] {
  const uses = Object.entries(pipelines).flatMap(([name, settings]) =>
    Object.entries(pipelineTopics(tenant, name, settings.topics))
      // Earlier releases did not reserve this name, so it is reserved only where the topic is needed.
      .filter(([role]) => role !== 'activity' || activityGapMs(alerts, name) !== undefined)
      .map(([role, topic]: [string, string]) => ({
        topic,
        role,
        name,
        renamed: role in settings.topics,
      })),
  );
  const holders = new Map<string, { topic: string; role?: string; holder: string }>();
  const kafkaName = (topic: string): string => topic.replaceAll('_', '.');
  for (const [role, topic] of Object.entries(tenantTopics(tenant))) {
    holders.set(kafkaName(topic), { topic, holder: `the tenant's ${role} topic` });
  }

  const mistakes: string[] = [];
  // Default names are checked first, so that a clash is reported at the setting that renames a topic.
  for (const { topic, role, name, renamed } of uses.sort((a, b) => Number(a.renamed) - Number(b.renamed))) {
    const path = renamed ? `pipelines.${name}.topics.${role}` : `pipelines.${name}`;
    const other = holders.get(kafkaName(topic));
    // Several pipelines may read the same events.
    const shared = other?.topic === topic && role === 'events' && other.role === 'events';
    if (topic === '.' || topic === '..' || topic.startsWith('__')) {
      mistakes.push(`${path}: Kafka keeps the name ${topic} for itself`);
    } else if (other && !shared) {
      const why = other.topic === topic ? '' : ` (Kafka does not tell it from ${other.topic})`;
      mistakes.push(`${path}: ${topic} is already ${other.holder}${why}`);
    } else {
      holders.set(kafkaName(topic), { topic, role, holder: `the ${role} topic of ${name}` });
    }
  }
  return mistakes;
}
