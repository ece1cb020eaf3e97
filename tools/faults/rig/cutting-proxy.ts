import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';

/** Passes bytes to a server on loopback, whatever its protocol, and can lose the server's answers. */
export class CuttingProxy {
  /** Asked as each piece of an answer arrives. True cuts the connection instead of passing the piece on. */
  cuts: () => boolean = () => false;

  private readonly sockets = new Set<Socket>();
  private readonly server = createServer({ noDelay: true }, (client) => this.serve(client));

  private constructor(private readonly port: number) {}

  static async start(address: string): Promise<CuttingProxy> {
    const proxy = new CuttingProxy(Number(address.split(':')[1]));
    await once(proxy.server.listen(0, '127.0.0.1'), 'listening');
    return proxy;
  }

  get address(): string {
    return `127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  close(): void {
    this.server.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private serve(client: Socket): void {
    const server = connect({ host: '127.0.0.1', port: this.port, noDelay: true });
    const cut = (): void => {
      for (const socket of [client, server]) this.sockets.delete(socket.destroy());
    };
    for (const socket of [client, server]) this.sockets.add(socket.on('error', cut).on('close', cut));
    client.pipe(server);
    server.on('data', (piece) => (this.cuts() ? cut() : client.write(piece)));
  }
}
