import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { keyspaceName } from '@tideline/commons';
import { eventually, openTestSession } from '@tideline/testing';
import {
  type AclEntry,
  AclOperationTypes,
  AclPermissionTypes,
  AclResourceTypes,
  Kafka,
  type KafkaConfig,
  logLevel,
  ResourcePatternTypes,
} from 'kafkajs';
import {
  CASSANDRA_SUPERUSER,
  type CassandraCluster,
  type Credentials,
  type KafkaCluster,
  runKafkaTool,
  startCassandra,
  startKafka,
} from '../../servers';
import { type Manifest, ofKind, secretValue } from './manifests';
import { run } from './run';

interface KafkaUserSpec {
  authentication: { password: { valueFrom: { secretKeyRef: { name: string; key: string } } } };
  authorization: {
    acls: { resource: { type: string; name: string; patternType: string }; operations: string[] }[];
  };
}

export const KAFKA_ADMIN: Credentials = { username: 'admin', password: 'admin-secret' };

const constantName = (name: string): string => name.replace(/(?<=[a-z])[A-Z]/g, '_$&').toUpperCase();

/** Kafka with TLS, SCRAM and ACLs, and Cassandra with TLS, passwords and roles. */
export class SecuredServers {
  kafka?: KafkaCluster;
  cassandra?: CassandraCluster;
  /** The certificate is self-signed, so it also serves as the authority. */
  readonly certificateFile: string;

  constructor(private readonly folder: string) {
    this.certificateFile = join(folder, 'certificate.pem');
  }

  get certificate(): string {
    return readFileSync(this.certificateFile, 'utf8');
  }

  async start(): Promise<void> {
    const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=IP:127.0.0.1,DNS:localhost'];
    const key = await run('openssl', [
      'req',
      '-x509',
      '-newkey',
      'rsa:2048',
      '-noenc',
      '-days',
      '2',
      '-keyout',
      '-',
      '-out',
      this.certificateFile,
      ...subject,
    ]);
    const keyStore = join(this.folder, 'server.pem');
    writeFileSync(keyStore, `${key}${this.certificate}`);

    const properties = {
      'listener.security.protocol.map': 'CLIENT:SASL_SSL,INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT',
      'ssl.keystore.type': 'PEM',
      'ssl.keystore.location': keyStore,
    };
    const encryption = {
      enabled: true,
      optional: false,
      keystore: keyStore,
      ssl_context_factory: { class_name: 'org.apache.cassandra.security.PEMBasedSslContextFactory' },
    };
    const outcomes = await Promise.allSettled([
      startKafka({ properties, security: { admin: KAFKA_ADMIN } }).then((kafka) => (this.kafka = kafka)),
      startCassandra({ passwords: true, settings: { client_encryption_options: encryption } }).then(
        (cassandra) => (this.cassandra = cassandra),
      ),
    ]);
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }

  async destroy(): Promise<void> {
    await Promise.all([this.kafka?.destroy(), this.cassandra?.destroy()]);
  }

  /** With `applyAcls`, does what Strimzi's user operator would with the KafkaUser resources, quotas apart. */
  async setPasswords(manifests: Manifest[]): Promise<void> {
    for (const { metadata, spec } of ofKind<KafkaUserSpec>(manifests, 'KafkaUser')) {
      const { name, key } = spec.authentication.password.valueFrom.secretKeyRef;
      await runKafkaTool('org.apache.kafka.tools.ConfigCommand', [
        ...[`--bootstrap-server=${this.kafka?.internalBrokers}`, '--alter', `--user=${metadata.name}`],
        `--add-config=SCRAM-SHA-512=[password=${secretValue(manifests, name, key)}]`,
      ]);
    }
  }

  async applyAcls(manifests: Manifest[]): Promise<void> {
    const admin = new Kafka({ brokers: [this.kafka?.internalBrokers ?? ''], logLevel: logLevel.NOTHING }).admin();
    const users = ofKind<KafkaUserSpec>(manifests, 'KafkaUser');
    try {
      await admin.createAcls({ acl: users.flatMap(({ metadata, spec }) => aclEntries(metadata.name, spec)) });
    } finally {
      await admin.disconnect();
    }
  }

  /** Runs the statements that the manual gives operators. */
  async createRole({ username, password }: Credentials): Promise<void> {
    const statements = readFileSync(resolve(__dirname, '../../../deploy/cassandra/tenant.cql'), 'utf8')
      .replaceAll(keyspaceName('acme'), keyspaceName(username))
      .replaceAll("'acme'", `'${username}'`)
      .replace('CHANGE-ME', password)
      .replace("'replication_factor': 3", "'replication_factor': 1")
      .split('\n')
      .filter((line) => line.endsWith(';'));
    await this.untilLoginsWork();
    await this.cql(CASSANDRA_SUPERUSER, ...statements);
  }

  /** Cassandra's superuser appears a moment after the server does. */
  async untilLoginsWork(): Promise<void> {
    await eventually(() => this.cql(CASSANDRA_SUPERUSER, 'LIST ROLES'), { intervalMs: 500 });
  }

  async cql({ username, password }: Credentials, ...statements: string[]): Promise<void> {
    const session = await openTestSession({
      CASSANDRA_CONTACT_POINTS: this.cassandra?.contactPoints,
      CASSANDRA_USERNAME: username,
      CASSANDRA_PASSWORD: password,
      CASSANDRA_TLS_CA_FILE: this.certificateFile,
    });
    try {
      for (const statement of statements) await session.changeSchema(statement);
    } finally {
      await session.close();
    }
  }

  kafkaAs(credentials: Credentials): KafkaConfig {
    return {
      brokers: [this.kafka?.brokers ?? ''],
      ssl: { ca: this.certificate },
      sasl: { mechanism: 'scram-sha-512', ...credentials },
      connectionTimeout: 20_000,
    };
  }
}

function aclEntries(user: string, { authorization }: KafkaUserSpec): AclEntry[] {
  return authorization.acls.flatMap(({ resource, operations }) =>
    operations.map((operation) => ({
      principal: `User:${user}`,
      host: '*',
      permissionType: AclPermissionTypes.ALLOW,
      operation: AclOperationTypes[constantName(operation) as keyof typeof AclOperationTypes],
      resourceType: AclResourceTypes[constantName(resource.type) as keyof typeof AclResourceTypes],
      resourceName: resource.name,
      resourcePatternType:
        resource.patternType === 'prefix' ? ResourcePatternTypes.PREFIXED : ResourcePatternTypes.LITERAL,
    })),
  );
}
