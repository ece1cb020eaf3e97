import { createServer, type IncomingHttpHeaders, type Server, type ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';

export interface Call {
  path: string;
  headers: IncomingHttpHeaders;
  body: string;
}

/** For specs: a server that notes its calls, and answers them as `answer` does, or not at all. */
export class TestReceiver {
  readonly calls: Call[] = [];
  answer: (response: ServerResponse, call: Call) => unknown = (response) => response.end();
  readonly server: Server = createServer((request, response) => {
    text(request).then(
      (body) => {
        const call = { path: request.url ?? '', headers: request.headers, body };
        this.calls.push(call);
        this.answer(response, call);
      },
      () => response.destroy(),
    );
  });
}
