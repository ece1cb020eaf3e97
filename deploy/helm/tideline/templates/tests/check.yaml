{{- $it := dict "root" . "component" "check" -}}
{{- $metadata := include "tideline.metadata" $it | fromYaml -}}
{{- $hook := dict "annotations" (dict "helm.sh/hook" "test" "helm.sh/hook-delete-policy" "before-hook-creation") -}}
apiVersion: v1
kind: Pod
metadata:
  {{- merge $metadata $hook (include "tideline.podMetadata" $it | fromYaml) | toYaml | nindent 2 }}
spec:
  restartPolicy: Never
  {{- include "tideline.podSpec" (dict "root" . "args" (list "check") "hasKeys" true) | trim | nindent 2 }}
