// The yardstick for a Node consumer: kafkajs as it comes, and JSON.parse. It keeps nothing and publishes nothing.
import { Kafka, logLevel } from 'kafkajs';

const [brokers, topic, groupId, events] = process.argv.slice(2);
const consumer = new Kafka({ brokers: [brokers], logLevel: logLevel.NOTHING }).consumer({ groupId });
let parsed = 0;

await consumer.connect();
await consumer.subscribe({ topic, fromBeginning: true });
await consumer.run({
  eachBatch: async ({ batch }) => {
    for (const { value } of batch.messages) if (JSON.parse(value.toString()).cpuUsage >= 0) parsed++;
    if (parsed === Number(events)) process.exit(0);
  },
});
if (events === '0') process.exit(0);
