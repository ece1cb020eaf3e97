{{- if and .Values.autoscaling.enabled (include "tideline.usesKeda" .) (include "tideline.kedaAuthentication" .) }}
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  {{- include "tideline.metadata" (dict "root" . "component" "kafka") | nindent 2 }}
spec:
  secretTargetRef:
    {{- include "tideline.kedaAuthentication" . | trim | nindent 4 }}
{{- end }}
