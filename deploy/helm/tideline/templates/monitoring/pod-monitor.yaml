{{- if include "tideline.wants" (dict "root" . "setting" .Values.monitoring.podMonitor "api" "monitoring.coreos.com/v1") }}
{{- $metadata := include "tideline.metadata" (dict "root" . "component" "tideline") | fromYaml }}
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  {{- merge $metadata (dict "labels" .Values.monitoring.labels) | toYaml | nindent 2 }}
spec:
  selector:
    matchLabels:
      {{- include "tideline.selector" (dict "root" .) | nindent 6 }}
  podMetricsEndpoints:
    - port: ops
      path: /metrics
      interval: 15s
      relabelings:
        - { action: replace, sourceLabels: [__meta_kubernetes_pod_label_app_kubernetes_io_component], targetLabel: service }
{{- end }}
