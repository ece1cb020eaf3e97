{{/* Templates that take a dict find the chart's context under `root`. Those that yield data do so as JSON. */}}

{{- define "tideline.tenant" -}}
{{ .Values.tenant | default .Release.Name }}
{{- end }}

{{/* (root, component) */}}
{{- define "tideline.selector" -}}
app.kubernetes.io/name: tideline
app.kubernetes.io/instance: {{ .root.Release.Name | quote }}
{{- with .component }}
app.kubernetes.io/component: {{ . | quote }}
{{- end }}
{{- end }}

{{/* (root, component) */}}
{{- define "tideline.labels" -}}
{{ include "tideline.selector" . }}
app.kubernetes.io/version: {{ .root.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .root.Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .root.Chart.Name .root.Chart.Version | replace "+" "_" }}
tideline-tenant: {{ include "tideline.tenant" .root | quote }}
{{- end }}

{{/* (root, component): the name and labels of a resource. */}}
{{- define "tideline.metadata" -}}
name: {{ .root.Release.Name }}-{{ .component }}
namespace: {{ .root.Release.Namespace | quote }}
labels:
  {{- include "tideline.labels" . | nindent 2 }}
{{- end }}

{{- define "tideline.keysSecret" -}}
{{ .Values.auth.existingSecret | default (printf "%s-keys" .Release.Name) }}
{{- end }}

{{/* (root, user): the Secret with a Kafka user's credentials, if there is one. */}}
{{- define "tideline.kafkaSecret" -}}
{{- if .root.Values.strimzi.enabled -}}
{{ include "tideline.tenant" .root }}.kafka-{{ .user }}
{{- else -}}
{{ .root.Values.kafka.sasl.existingSecret }}
{{- end }}
{{- end }}

{{/* (root, setting, api): "true" if a setting is true, or is `auto` and the cluster has the API. */}}
{{- define "tideline.wants" -}}
{{- if or (eq (toString .setting) "true") (and (eq (toString .setting) "auto") (.root.Capabilities.APIVersions.Has .api)) -}}
true
{{- end }}
{{- end }}

{{/* The annotations of what must exist before the migration runs. */}}
{{- define "tideline.beforeMigration" -}}
helm.sh/hook: pre-install,pre-upgrade
helm.sh/hook-weight: "-1"
helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
{{- end }}

{{/* The configuration file: the values without the chart's own sections. */}}
{{- define "tideline.config" -}}
{{- $config := omit .Values "global" "kafka" "cassandra" "image" "auth" "services" "pods" "autoscaling" "jobs" "networkPolicy" "strimzi" "monitoring" -}}
{{ set $config "tenant" (include "tideline.tenant" .) | toPrettyJson }}
{{- end }}

{{/* (text): the addresses of a `host:port,...` setting. */}}
{{- define "tideline.addresses" -}}
{{ splitList "," (nospace .) | compact | toJson }}
{{- end }}

{{/* (text): the port of an http or https URL. */}}
{{- define "tideline.portOf" -}}
{{ regexFind ":[0-9]+$" (urlParse .).host | trimPrefix ":" | default (hasPrefix "https" . | ternary "443" "80") }}
{{- end }}
