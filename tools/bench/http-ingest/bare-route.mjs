// The yardstick: a Fastify route that parses each line of NDJSON, and drops it.
import Fastify from 'fastify';

const app = Fastify({ bodyLimit: 32_000_000 });
app.addContentTypeParser('application/x-ndjson', { parseAs: 'string' }, (_request, text, done) => done(null, text));
app.post('/v1/pipelines/cpu/events', async (request, reply) => {
  let accepted = 0;
  for (const line of request.body.split('\n')) if (line !== '' && JSON.parse(line)) accepted++;
  return reply.code(202).send({ accepted, rejected: 0, errors: [] });
});
process.send(await app.listen({ port: 0, host: '127.0.0.1' }));
