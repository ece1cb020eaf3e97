{{/* (root, component, job) */}}
{{- define "tideline.jobSpec" -}}
{{- $shards := .job.shards | default 1 -}}
completionMode: Indexed
completions: {{ $shards }}
parallelism: {{ .job.parallelism | default $shards }}
backoffLimitPerIndex: 3
template:
  metadata:
    {{- include "tideline.podMetadata" . | nindent 4 }}
  spec:
    restartPolicy: Never
    {{- $args := list }}
    {{- range .job.args }}{{ $args = append $args (kindIs "string" . | ternary . (toJson .)) }}{{ end }}
    {{- include "tideline.podSpec" (dict
      "root" .root
      "args" $args
      "kafkaUser" "services"
      "env" (prepend (.job.env | default list) (dict "name" "TIDELINE_SHARD_COUNT" "value" (toString $shards)))
      "resources" .job.resources) | trim | nindent 4 }}
{{- end }}

{{- range $name, $job := .Values.jobs }}
{{- $it := dict "root" $ "component" (print "job-" $name) "job" $job }}
{{- $spec := include "tideline.jobSpec" $it }}
---
apiVersion: batch/v1
{{- if $job.schedule }}
kind: CronJob
metadata:
  {{- include "tideline.metadata" $it | nindent 2 }}
spec:
  schedule: {{ $job.schedule | quote }}
  timeZone: {{ $job.timeZone | default "Etc/UTC" | quote }}
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      {{- $spec | nindent 6 }}
{{- else }}
kind: Job
metadata:
  # A Job cannot be changed, so one that differs has another name, and runs anew.
  name: {{ $.Release.Name }}-{{ $name }}-{{ sha256sum $spec | trunc 6 }}
  namespace: {{ $.Release.Namespace | quote }}
  labels:
    {{- include "tideline.labels" $it | nindent 4 }}
spec:
  {{- $spec | nindent 2 }}
{{- end }}
{{- end }}
