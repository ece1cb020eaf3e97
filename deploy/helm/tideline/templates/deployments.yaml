{{- define "tideline.serviceContainer" }}
ports:
  - { name: ops, containerPort: 9464 }
  {{- with .port }}
  - { name: http, containerPort: {{ . }} }
  {{- end }}
startupProbe:
  httpGet: { path: /healthz, port: ops }
  periodSeconds: 2
  timeoutSeconds: 5
  failureThreshold: 60
livenessProbe:
  httpGet: { path: /healthz, port: ops }
  periodSeconds: 10
  timeoutSeconds: 5
  failureThreshold: 6
readinessProbe:
  # An API that has been ready stays in service through an outage, and answers 503 itself.
  httpGet: { path: {{ .port | empty | ternary "/readyz" "/readyz?once" | quote }}, port: ops }
  periodSeconds: 5
  timeoutSeconds: 5
{{- if .port }}
lifecycle:
  # Requests keep coming until every node has learnt that the pod is going.
  preStop:
    exec: { command: [sleep, "5"] }
{{- end }}
{{- end }}

{{- range $name, $service := include "tideline.services" . | fromJson }}
{{- $it := dict "root" $ "component" $name }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "tideline.metadata" $it | nindent 2 }}
spec:
  {{- if not $service.scales }}
  replicas: {{ $service.replicas }}
  {{- end }}
  revisionHistoryLimit: 3
  strategy:
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  selector:
    matchLabels:
      {{- include "tideline.selector" $it | nindent 6 }}
  template:
    metadata:
      {{- include "tideline.podMetadata" $it | nindent 6 }}
    spec:
      topologySpreadConstraints:
        {{- range list "kubernetes.io/hostname" "topology.kubernetes.io/zone" }}
        - topologyKey: {{ . }}
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "tideline.selector" $it | nindent 14 }}
        {{- end }}
      {{- include "tideline.podSpec" (dict
        "root" $
        "args" (list "serve" $name)
        "kafkaUser" "services"
        "hasKeys" $service.port
        "env" $service.env
        "resources" $service.resources
        "container" (include "tideline.serviceContainer" $service)) | trim | nindent 6 }}
{{- end }}
