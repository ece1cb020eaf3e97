import { once } from 'node:events';
import { connect, createServer, type Server, type Socket } from 'node:net';
import { UnavailableError } from '@tideline/commons';
import { describeWithServers, eventually, freePort, openTestSession, serverEnv } from '@tideline/testing';

/** A way to the test server that can be cut, as if the server had stopped. */
class Relay {
  private server?: Server;
  private readonly sockets: Socket[] = [];

  constructor(private readonly port: number) {}

  async open(): Promise<void> {
    const [host, port] = serverEnv.CASSANDRA_CONTACT_POINTS.split(':');
    this.server = createServer((near) => {
      const far = connect(Number(port), host);
      for (const socket of [near, far]) this.sockets.push(socket.on('error', () => socket.destroy()));
      near.pipe(far).pipe(near);
    });
    await once(this.server.listen(this.port, '127.0.0.1'), 'listening');
  }

  cut(): void {
    this.server?.close();
    for (const socket of this.sockets.splice(0)) socket.destroy();
  }
}

describeWithServers('CassandraSession', () => {
  const probe = 'SELECT key FROM system.local';

  it('names a server that is down, at the start or later, and recovers by itself', async () => {
    const port = await freePort();
    const relay = new Relay(port);
    const session = await openTestSession({ CASSANDRA_CONTACT_POINTS: `127.0.0.1:${port}` });
    try {
      for (let outage = 0; outage < 2; outage++) {
        await expect(session.readSystem(probe)).rejects.toThrow(UnavailableError);
        await expect(session.readSystem(probe)).rejects.toThrow(`Cassandra at 127.0.0.1:${port} is unavailable`);
        await relay.open();
        expect(await eventually(() => session.readSystem(probe), { timeoutMs: 15_000 })).toHaveLength(1);
        relay.cut();
      }
    } finally {
      relay.cut();
      await session.close();
    }
  });

  it('lists the data centres when the one that is set is not among them', async () => {
    const session = await openTestSession({ ...serverEnv, CASSANDRA_LOCAL_DATACENTER: 'mars' });
    await expect(session.readSystem(probe)).rejects.toThrow("one of the cluster's: datacenter1");
    await session.close();
  });
});
