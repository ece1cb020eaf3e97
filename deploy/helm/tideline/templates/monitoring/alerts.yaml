{{- if include "tideline.wants" (dict "root" . "setting" .Values.monitoring.alerts "api" "monitoring.coreos.com/v1") }}
{{- $metadata := include "tideline.metadata" (dict "root" . "component" "tideline") | fromYaml }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- merge $metadata (dict "labels" .Values.monitoring.labels) | toYaml | nindent 2 }}
spec:
  {{- .Files.Get "files/alerts.yaml"
    | replace "tenant=~\".+\"" (printf "tenant=%q" (include "tideline.tenant" .))
    | replace "org_apache_cassandra_metrics_compaction_pending_tasks" .Values.monitoring.pendingCompactionsMetric
    | nindent 2 }}
{{- end }}
