import { messageOf } from '@tideline/commons';
import { Kafka, type KafkaConfig, type LogEntry, logLevel, Partitioners } from 'kafkajs';

const createPartitioner = Partitioners.DefaultPartitioner;

/** A tenant's own program, on plain kafkajs. Debian's kcat is too old to log in to Kafka 4 with SCRAM. */
export class TenantClient {
  private readonly kafka: Kafka;
  private refusals: string[] = [];

  constructor(
    config: KafkaConfig,
    private readonly tenant: string,
  ) {
    const note = ({ log }: LogEntry): void => void (log.error && this.refusals.push(log.error));
    this.kafka = new Kafka({ ...config, logLevel: logLevel.ERROR, logCreator: () => note, retry: { retries: 2 } });
  }

  produce(topic: string, ...values: string[]): Promise<unknown> {
    const messages = values.map((value) => ({ value }));
    return this.connected(this.kafka.producer({ createPartitioner }), (producer) => producer.send({ topic, messages }));
  }

  /** Reads from the beginning for as long as `watch` runs. `watch` can ask for all the text of a topic so far. */
  subscribe(topics: string[], watch?: (received: (topic: string) => string) => Promise<void>): Promise<void> {
    const texts = new Map<string, string>();
    const received = (topic: string): string => texts.get(topic) ?? '';
    const reader = this.kafka.consumer({ groupId: `${this.tenant}.client.reader`, maxWaitTimeInMs: 500 });
    return this.connected(reader, async (consumer) => {
      await consumer.subscribe({ topics, fromBeginning: true });
      await consumer.run({
        eachMessage: async ({ topic, message }) => void texts.set(topic, `${received(topic)}${message.value}\n`),
      });
      await watch?.(received);
    });
  }

  beginTransaction(transactionalId: string): Promise<unknown> {
    return this.connected(this.kafka.producer({ transactionalId, createPartitioner }), (producer) =>
      producer.transaction(),
    );
  }

  describeGroup(group: string): Promise<unknown> {
    return this.connected(this.kafka.admin(), (admin) => admin.describeGroups([group]));
  }

  listTopics(): Promise<string[]> {
    return this.connected(this.kafka.admin(), (admin) => admin.listTopics());
  }

  private async connected<Client extends { connect(): Promise<void>; disconnect(): Promise<void> }, T>(
    client: Client,
    use: (client: Client) => Promise<T>,
  ): Promise<T> {
    this.refusals = [];
    try {
      await client.connect();
      return await use(client);
    } catch (error) {
      // Only the client's log says why the broker refused to name a coordinator.
      throw new Error([messageOf(error), ...this.refusals].join('\n'), { cause: error });
    } finally {
      await client.disconnect();
    }
  }
}
