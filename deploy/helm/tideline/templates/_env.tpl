{{/* (name, secret, key) */}}
{{- define "tideline.secretEnv" -}}
- name: {{ .name }}
  valueFrom:
    secretKeyRef: { name: {{ .secret | quote }}, key: {{ .key }}{{ if .optional }}, optional: true{{ end }} }
{{- end }}

{{/* A variable for each entry that has a value. */}}
{{- define "tideline.plainEnv" -}}
{{- range $name, $value := . }}
{{- if $value }}
- { name: {{ $name }}, value: {{ toString $value | quote }} }
{{- end }}
{{- end }}
{{- end }}

{{/* (name, tls, secret): how to secure the connection to one of the two servers. */}}
{{- define "tideline.serverEnv" -}}
{{- $prefix := upper .name }}
{{- if .tls.enabled }}
{{- include "tideline.plainEnv" (dict
  (print $prefix "_TLS") "true"
  (print $prefix "_TLS_SERVER_NAME") .tls.serverName
  (print $prefix "_TLS_CA_FILE") (and .tls.caSecret (printf "/etc/tls/%s-ca/ca.crt" .name))
  (print $prefix "_TLS_CERT_FILE") (and .tls.clientSecret (printf "/etc/tls/%s-client/tls.crt" .name))
  (print $prefix "_TLS_KEY_FILE") (and .tls.clientSecret (printf "/etc/tls/%s-client/tls.key" .name))) }}
{{- end }}
{{- if .secret }}
{{ include "tideline.secretEnv" (dict "name" (print $prefix "_USERNAME") "secret" .secret "key" "username") }}
{{ include "tideline.secretEnv" (dict "name" (print $prefix "_PASSWORD") "secret" .secret "key" "password") }}
{{- end }}
{{- end }}

{{/*
(root, resources, env): lets V8's heap take three quarters of the pod, where Node would give it half. It is left out if
the values set NODE_OPTIONS, or may do so through `envFrom`.
*/}}
{{- define "tideline.heapEnv" -}}
{{- $limit := dig "limits" "memory" "" (.resources | default dict) | toString }}
{{- $mebibytesPer := get (dict "Mi" 1.0 "Gi" 1024.0 "M" 0.95 "G" 953.0) (regexFind "[A-Za-z]+$" $limit) }}
{{- $isSet := not (empty .root.Values.pods.envFrom) }}
{{- range concat .root.Values.pods.env (.env | default list) }}{{ $isSet = or $isSet (eq .name "NODE_OPTIONS") }}{{ end }}
{{- if and $mebibytesPer (not $isSet) }}
- { name: NODE_OPTIONS, value: "--max-old-space-size={{ mulf (regexFind "^[0-9.]+" $limit) $mebibytesPer 0.75 | int }}" }
{{- end }}
{{- end }}

{{/* (root, kafkaUser, resources, env): what the pods have that work on the two back ends. */}}
{{- define "tideline.backEndEnv" -}}
{{- $kafka := .root.Values.kafka }}
{{- $cassandra := .root.Values.cassandra }}
{{- $kafkaSecret := include "tideline.kafkaSecret" (dict "root" .root "user" .kafkaUser) }}
{{- include "tideline.plainEnv" (dict
  "KAFKA_BROKERS" $kafka.brokers
  "KAFKA_REPLICATION_FACTOR" $kafka.replicationFactor
  "KAFKA_COMPRESSION" (and (ne $kafka.compression "none") $kafka.compression)
  "KAFKA_CLIENT_ID" $kafka.clientId
  "KAFKA_SASL_MECHANISM" (and (or $kafkaSecret (eq $kafka.sasl.mechanism "aws-msk-iam")) $kafka.sasl.mechanism)
  "KAFKA_OAUTH_TOKEN_URL" $kafka.sasl.tokenUrl
  "KAFKA_OAUTH_SCOPE" $kafka.sasl.scope
  "KAFKA_OAUTH_EXTENSIONS" $kafka.sasl.extensions
  "KAFKA_AWS_REGION" $kafka.sasl.region
  "CASSANDRA_CONTACT_POINTS" $cassandra.contactPoints
  "CASSANDRA_LOCAL_DATACENTER" $cassandra.localDataCenter
  "CASSANDRA_CONSISTENCY" $cassandra.consistency
  "CASSANDRA_REPLICATION" $cassandra.replication) }}
{{- include "tideline.serverEnv" (dict "name" "kafka" "tls" $kafka.tls "secret" $kafkaSecret) }}
{{- include "tideline.serverEnv" (dict "name" "cassandra" "tls" $cassandra.tls "secret" $cassandra.existingSecret) }}
{{- include "tideline.heapEnv" . }}
{{- end }}

{{/* What every pod has. */}}
{{- define "tideline.commonEnv" -}}
{{- $traces := .Values.monitoring.traces }}
{{- include "tideline.plainEnv" (dict
  "TIDELINE_CONFIG" "/etc/tideline/tideline.yaml"
  "TIDELINE_LOG_LEVEL" .Values.pods.logLevel
  "TIDELINE_OPS_HOST" "0.0.0.0"
  "TIDELINE_QUERY_URL" (printf "http://%s-query-api:8080" .Release.Name)
  "TIDELINE_INGESTION_URL" (printf "http://%s-ingestion-daas:8081" .Release.Name)
  "OTEL_EXPORTER_OTLP_ENDPOINT" $traces.endpoint
  "OTEL_TRACES_SAMPLER" (and $traces.endpoint "parentbased_traceidratio")
  "OTEL_TRACES_SAMPLER_ARG" (and $traces.endpoint (toString $traces.sampledShare))) }}
{{- end }}

{{/* The API keys. A Secret of your own may leave out `read` and `write`. */}}
{{- define "tideline.keysEnv" -}}
{{- range list "read" "write" "admin" }}
{{ include "tideline.secretEnv" (dict "name" (printf "TIDELINE_%s_KEYS" (upper .)) "secret" (include "tideline.keysSecret" $) "key" . "optional" (ne . "admin")) }}
{{- end }}
{{- end }}
