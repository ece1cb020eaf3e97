{{- if not .Values.auth.existingSecret }}
{{- /* What the cluster holds wins, so keys survive an upgrade, and so does a rotation made by editing the Secret. */}}
{{- $current := (lookup "v1" "Secret" .Release.Namespace (include "tideline.keysSecret" .)).data | default dict }}
apiVersion: v1
kind: Secret
metadata:
  {{- include "tideline.metadata" (dict "root" . "component" "keys") | nindent 2 }}
data:
  {{- range list "read" "write" "admin" }}
  {{ . }}: {{ get $current . | default (randAlphaNum 40 | b64enc) | quote }}
  {{- end }}
{{- end }}
