apiVersion: v2
name: tideline
description: One tenant of Tideline, a streaming-analytics platform, on existing Kafka and Cassandra.
type: application
version: 0.1.0
appVersion: 0.1.0
keywords: [streaming, analytics, kafka, cassandra]
annotations:
  artifacthub.io/license: Apache-2.0
