{{- $kafkaEnv := dict
  "KAFKA_HEAP_OPTS" (print "-Xmx" .Values.kafka.heap)
  "KAFKA_NODE_ID" "1"
  "KAFKA_PROCESS_ROLES" "broker,controller"
  "KAFKA_CONTROLLER_QUORUM_VOTERS" "1@localhost:9093"
  "KAFKA_CONTROLLER_LISTENER_NAMES" "CONTROLLER"
  "KAFKA_INTER_BROKER_LISTENER_NAME" "INTERNAL"
  "KAFKA_LISTENERS" "CLIENT://:9092,CONTROLLER://localhost:9093,INTERNAL://localhost:9094"
  "KAFKA_ADVERTISED_LISTENERS" (printf "CLIENT://kafka.%s.svc:9092,INTERNAL://localhost:9094" .Release.Namespace)
  "KAFKA_LISTENER_SECURITY_PROTOCOL_MAP" "CLIENT:PLAINTEXT,CONTROLLER:PLAINTEXT,INTERNAL:PLAINTEXT"
  "KAFKA_LOG_DIRS" "/var/lib/kafka/data/log"
  "KAFKA_AUTO_CREATE_TOPICS_ENABLE" "false"
  "KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR" "1"
  "KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR" "1"
  "KAFKA_TRANSACTION_STATE_LOG_MIN_ISR" "1"
  "KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS" "0" }}
{{- /* Each user is the one that its official image runs as. */}}
{{- $servers := dict
  "kafka" (dict "port" 9092 "user" 1000 "data" "/var/lib/kafka/data" "env" $kafkaEnv)
  "cassandra" (dict "port" 9042 "user" 999 "data" "/var/lib/cassandra" "env" (dict "MAX_HEAP_SIZE" .Values.cassandra.heap)) }}
{{- range $name, $server := $servers }}
{{- $values := get $.Values $name }}
{{- $labels := dict "app.kubernetes.io/name" $name "app.kubernetes.io/instance" $.Release.Name | toJson }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}
  labels: {{ $labels }}
spec:
  selector: {{ $labels }}
  ports: [{ name: client, port: {{ $server.port }} }]
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{ $name }}
  labels: {{ $labels }}
spec:
  serviceName: {{ $name }}
  selector: { matchLabels: {{ $labels }} }
  persistentVolumeClaimRetentionPolicy: { whenDeleted: Delete }
  template:
    metadata: { labels: {{ $labels }} }
    spec:
      automountServiceAccountToken: false
      # Otherwise the Service would set KAFKA_PORT, which the image takes for a setting.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: {{ $server.user }}
        runAsGroup: {{ $server.user }}
        fsGroup: {{ $server.user }}
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: {{ $name }}
          image: {{ $values.image | quote }}
          env:
            {{- range $variable, $value := $server.env }}
            - { name: {{ $variable }}, value: {{ quote $value }} }
            {{- end }}
          ports: [{ name: client, containerPort: {{ $server.port }} }]
          readinessProbe: { tcpSocket: { port: client }, periodSeconds: 5 }
          resources: { requests: { cpu: 100m, memory: {{ $values.memory }} } }
          securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
          volumeMounts: [{ name: data, mountPath: {{ $server.data }} }]
  volumeClaimTemplates:
    - metadata: { name: data }
      spec: { accessModes: [ReadWriteOnce], resources: { requests: { storage: {{ $values.storage }} } } }
{{- end }}
