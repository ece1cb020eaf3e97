{{- if .Values.strimzi.enabled }}
{{- $prefix := print (include "tideline.tenant" .) "." }}
{{- range $name, $topic := include "tideline.topics" . | fromJson }}
{{- /* A topic outside the tenant's prefix has another owner. */}}
{{- if hasPrefix $prefix $name }}
{{- $plain := regexReplaceAll "[^a-z0-9]+" (trimPrefix $prefix $name | lower) "-" }}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  # A topic's name may hold what a resource's may not.
  name: {{ $prefix }}{{ sha256sum $name | trunc 6 }}-{{ trimAll "-" $plain }}
  namespace: {{ $.Values.strimzi.namespace | default $.Release.Namespace | quote }}
  labels:
    {{- include "tideline.labels" (dict "root" $) | nindent 4 }}
    strimzi.io/cluster: {{ $.Values.strimzi.cluster | quote }}
  annotations:
    # Strimzi would delete the tenant's data along with this resource.
    helm.sh/resource-policy: keep
spec:
  topicName: {{ quote $name }}
  {{- with $topic.partitions }}
  partitions: {{ . }}
  {{- end }}
  {{- with $.Values.kafka.replicationFactor }}
  replicas: {{ . }}
  {{- end }}
  config:
    {{- include "tideline.topicConfig" (dict "role" $topic.role "replicationFactor" $.Values.kafka.replicationFactor) | trim | nindent 4 }}
{{- end }}
{{- end }}
{{- end }}
