import { type Kafka, Partitioners } from 'kafkajs';

const createPartitioner = Partitioners.DefaultPartitioner;

/** A tenant's own program, on plain kafkajs. Debian's kcat is too old to log in to Kafka 4 with SCRAM. */
export class TenantClient {
  constructor(
    private readonly kafka: Kafka,
    private readonly tenant: string,
  ) {}

  produce(topic: string, ...values: string[]): Promise<unknown> {
    const messages = values.map((value) => ({ value }));
    return connected(this.kafka.producer({ createPartitioner }), (producer) => producer.send({ topic, messages }));
  }

  /** Reads from the beginning for as long as `watch` runs, which can ask for all the text of a topic so far. */
  subscribe(topics: string[], watch?: (received: (topic: string) => string) => Promise<void>): Promise<void> {
    const texts = new Map<string, string>();
    const received = (topic: string): string => texts.get(topic) ?? '';
    const reader = this.kafka.consumer({ groupId: `${this.tenant}.client.reader`, maxWaitTimeInMs: 500 });
    return connected(reader, async (consumer) => {
      await consumer.subscribe({ topics, fromBeginning: true });
      await consumer.run({
        eachMessage: async ({ topic, message }) => void texts.set(topic, `${received(topic)}${message.value}\n`),
      });
      await watch?.(received);
    });
  }

  beginTransaction(transactionalId: string): Promise<unknown> {
    return connected(this.kafka.producer({ transactionalId, createPartitioner }), (producer) => producer.transaction());
  }

  describeGroup(group: string): Promise<unknown> {
    return connected(this.kafka.admin(), (admin) => admin.describeGroups([group]));
  }

  listTopics(): Promise<string[]> {
    return connected(this.kafka.admin(), (admin) => admin.listTopics());
  }
}

async function connected<Client extends { connect(): Promise<void>; disconnect(): Promise<void> }, T>(
  client: Client,
  use: (client: Client) => Promise<T>,
): Promise<T> {
  try {
    await client.connect();
    return await use(client);
  } finally {
    await client.disconnect();
  }
}
