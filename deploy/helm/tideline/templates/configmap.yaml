apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "tideline.metadata" (dict "root" . "component" "config") | nindent 2 }}
data:
  tideline.yaml: |
    {{- include "tideline.config" . | nindent 4 }}
