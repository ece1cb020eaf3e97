import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readFileSync } from 'node:fs';
import { connect, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { createServer } from 'node:tls';
import { describeIf, findProgram, hasServers, kafkaLog, numberingFixtures, serverEnv } from '@tideline/testing';

describeIf(hasServers && findProgram('openssl') !== undefined, 'Kafka and openssl')('TLS', () => {
  const fixture = numberingFixtures(kafkaLog);

  it('trusts the given authority alone, shows the given certificate, and reads rotated files', async () => {
    const f = await fixture();
    const [keyFile, certFile] = [join(f.dataDir, 'key.pem'), join(f.dataDir, 'cert.pem')];
    const request = 'req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=kafka -addext subjectAltName=IP:127.0.0.1';
    execFileSync('openssl', [...request.split(' '), '-keyout', keyFile, '-out', certFile], { stdio: 'ignore' });
    const [key, cert] = [readFileSync(keyFile), readFileSync(certFile)];
    // The shared broker speaks plaintext, so TLS ends in front of it.
    const [host, port] = serverEnv.KAFKA_BROKERS.split(':');
    const server = createServer({ key, cert, ca: cert, requestCert: true }, (client) => {
      pipeline(client, connect(Number(port), host), client, () => undefined);
    });
    await once(server.listen(0, host), 'listening');
    const env = {
      KAFKA_BROKERS: `${host}:${(server.address() as AddressInfo).port}`,
      KAFKA_TLS_CERT_FILE: certFile,
      KAFKA_TLS_KEY_FILE: keyFile,
    };
    try {
      expect(await f.open({ ...env, KAFKA_TLS_CA_FILE: certFile }).partitionCount(f.input)).toBe(1);
      const [caFile, otherKey] = [join(f.dataDir, 'ca.pem'), join(f.dataDir, 'other.pem')];
      execFileSync('openssl', [...request.split(' '), '-keyout', otherKey, '-out', caFile], { stdio: 'ignore' });
      const log = f.open({ ...env, KAFKA_TLS_CA_FILE: caFile });
      await expect(log.partitionCount(f.input)).rejects.toThrow(/certificate/);
      copyFileSync(certFile, caFile);
      expect(await log.partitionCount(f.input)).toBe(1);
    } finally {
      server.close();
    }
  });
});
