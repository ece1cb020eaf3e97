{{- if .Values.monitoring.dashboard }}
{{- $tenant := include "tideline.tenant" . }}
{{- $dashboard := .Files.Get "files/dashboard.json" | replace "$tenant" $tenant | fromJson }}
{{- $_ := set $dashboard "uid" (print "tl-" $tenant) }}
{{- $_ := set $dashboard "title" (print "Tideline: " $tenant) }}
{{- /* The last variable chooses the tenant, which here is settled. */}}
{{- $_ := set $dashboard.templating "list" (initial $dashboard.templating.list) }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "tideline.metadata" (dict "root" . "component" "dashboard") | nindent 2 }}
    grafana_dashboard: "1"
data:
  tideline-{{ $tenant }}.json: {{ toJson $dashboard | quote }}
{{- end }}
