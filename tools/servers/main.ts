import { localCassandra, localKafka, type LocalServer } from './local-servers';

const actions = new Map<string, (server: LocalServer) => Promise<unknown>>([
  ['start', (server) => server.start()],
  ['stop', (server) => server.stop()],
  [
    'status',
    async (server) => {
      if (!(await server.isUp())) process.exitCode = 1;
    },
  ],
]);

const action = actions.get(process.argv[2]);
if (action) {
  for (const server of [localKafka, localCassandra]) {
    action(server)
      .then(async () => console.log(await server.status()))
      .catch((error: Error) => {
        console.error(`${server.name}: ${error.message}`);
        process.exitCode = 1;
      });
  }
} else {
  console.error('Usage: npm run servers -- start|stop|status');
  process.exitCode = 2;
}
