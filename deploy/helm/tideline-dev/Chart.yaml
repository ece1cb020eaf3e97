apiVersion: v2
name: tideline-dev
description: One Kafka broker and one Cassandra node, without passwords or replication, for trying Tideline on kind.
type: application
version: 0.1.0
annotations:
  artifacthub.io/license: Apache-2.0
