{{- range $name, $service := include "tideline.services" . | fromJson }}
{{- if $service.port }}
{{- $it := dict "root" $ "component" $name }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "tideline.metadata" $it | nindent 2 }}
spec:
  selector:
    {{- include "tideline.selector" $it | nindent 4 }}
  ports:
    - { name: http, port: {{ $service.port }}, targetPort: http, appProtocol: http }
{{- end }}
{{- end }}
