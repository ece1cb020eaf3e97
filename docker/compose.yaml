# The whole platform with demo traffic:  docker compose -f docker/compose.yaml up --build
# Only the servers, for a local checkout: docker compose -f docker/compose.yaml up kafka cassandra
# Nothing here has a password, so every port is published on loopback alone.
name: tideline

x-tideline: &tideline
  image: tideline:compose
  pull_policy: never
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  environment:
    KAFKA_BROKERS: kafka:19092
    CASSANDRA_CONTACT_POINTS: cassandra:9042
    TIDELINE_DEMO: 'true'
    TIDELINE_ALLOW_UNAUTHENTICATED: 'true'
    TIDELINE_QUERY_URL: http://query-api:8080
    TIDELINE_INGESTION_URL: http://ingestion-daas:8081

x-service: &service
  <<: *tideline
  restart: unless-stopped
  depends_on:
    migrate: { condition: service_completed_successfully }
  healthcheck:
    test: [CMD, node, -e, "fetch('http://127.0.0.1:9464/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
    interval: 15s
    start_period: 60s

services:
  kafka:
    image: apache/kafka:4.4.0
    ports: ['127.0.0.1:9092:9092']
    volumes: ['kafka:/var/lib/kafka/data']
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: CONTAINERS
      KAFKA_LISTENERS: HOST://:9092,CONTAINERS://:19092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,CONTAINERS://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,CONTAINERS:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: 'false'
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0

  cassandra:
    image: cassandra:5.0
    ports: ['127.0.0.1:9042:9042']
    volumes: ['cassandra:/var/lib/cassandra']
    environment:
      MAX_HEAP_SIZE: 1G

  # The one service that builds the image, which the others share. It waits for both servers by itself.
  migrate:
    <<: *tideline
    build: { context: .., dockerfile: docker/Dockerfile }
    command: [migrate, --wait, '300']
    depends_on: [kafka, cassandra]

  query-api:
    <<: *service
    command: [serve, query-api]
    ports: ['127.0.0.1:8080:8080']
  ingestion-daas:
    <<: *service
    command: [serve, ingestion-daas]
    ports: ['127.0.0.1:8081:8081']
  aggregator:
    <<: *service
    command: [serve, aggregator]
  taxi-analytics:
    <<: *service
    command: [serve, taxi-analytics]
  late-event-reconciler:
    <<: *service
    command: [serve, late-event-reconciler]
  batch-runner:
    <<: *service
    command: [serve, batch-runner]
  event-generator:
    <<: *service
    command: [serve, event-generator]

  topics:
    image: kafbat/kafka-ui:v1.3.0
    ports: ['127.0.0.1:8082:8080']
    depends_on: [kafka]
    environment:
      KAFKA_CLUSTERS_0_NAME: tideline
      KAFKA_CLUSTERS_0_BOOTSTRAPSERVERS: kafka:19092
      KAFKA_CLUSTERS_0_READONLY: 'true'

  prometheus:
    image: prom/prometheus:v3.5.0
    ports: ['127.0.0.1:9090:9090']
    volumes:
      - ./prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ../deploy/helm/tideline/files/alerts.yaml:/etc/prometheus/alerts.yaml:ro

  grafana:
    image: grafana/grafana:12.1.0
    ports: ['127.0.0.1:3000:3000']
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: 'true'
      GF_ANALYTICS_REPORTING_ENABLED: 'false'
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/tideline.json
    volumes:
      - ./grafana/datasources.yaml:/etc/grafana/provisioning/datasources/tideline.yaml:ro
      - ./grafana/dashboards.yaml:/etc/grafana/provisioning/dashboards/tideline.yaml:ro
      - ../deploy/helm/tideline/files/dashboard.json:/etc/grafana/dashboards/tideline.json:ro

volumes:
  kafka:
  cassandra:
