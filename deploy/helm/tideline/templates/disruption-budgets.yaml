{{- range $name, $_ := include "tideline.services" . | fromJson }}
{{- $it := dict "root" $ "component" $name }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "tideline.metadata" $it | nindent 2 }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "tideline.selector" $it | nindent 6 }}
{{- end }}
