// A DynamoDB that only acknowledges. It counts the items of each call, and tells its parent when asked.
import { createServer } from 'node:http';

let items = 0;
const server = createServer((request, response) => {
  const chunks = [];
  request.on('data', (chunk) => chunks.push(chunk));
  request.on('end', () => {
    const body = Buffer.concat(chunks);
    for (let at = body.indexOf('PutRequest'); at >= 0; at = body.indexOf('PutRequest', at + 1)) items++;
    response.writeHead(200, { 'content-type': 'application/x-amz-json-1.0' }).end('{"UnprocessedItems":{}}');
  });
});
server.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('message', () => {
  process.send(items);
  items = 0;
});
process.on('disconnect', () => process.exit());
