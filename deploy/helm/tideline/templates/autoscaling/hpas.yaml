{{- range $name, $service := include "tideline.services" . | fromJson }}
{{- if and $service.scales (not (and $service.inputs (include "tideline.usesKeda" $))) }}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  {{- include "tideline.metadata" (dict "root" $ "component" $name) | nindent 2 }}
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: {{ $.Release.Name }}-{{ $name }} }
  minReplicas: {{ $service.replicas }}
  maxReplicas: {{ $service.most }}
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: { type: Utilization, averageUtilization: {{ $.Values.autoscaling.targetCpuPercent }} }
  {{- if $service.inputs }}
  behavior:
    {{- include "tideline.streamScaling" . | nindent 4 }}
  {{- end }}
{{- end }}
{{- end }}
