{{- $it := dict "root" . "component" "migrate" -}}
# The release's own ConfigMap is not written until the hook has succeeded.
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "tideline.metadata" $it | nindent 2 }}
  annotations:
    {{- include "tideline.beforeMigration" . | nindent 4 }}
data:
  tideline.yaml: |
    {{- include "tideline.config" . | nindent 4 }}
---
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "tideline.metadata" $it | nindent 2 }}
  annotations:
    helm.sh/hook: pre-install,pre-upgrade
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  backoffLimit: 3
  template:
    metadata:
      {{- include "tideline.podMetadata" $it | nindent 6 }}
    spec:
      restartPolicy: Never
      {{- include "tideline.podSpec" (dict "root" . "args" (list "migrate") "kafkaUser" "migrate" "isHook" true) | trim | nindent 6 }}
