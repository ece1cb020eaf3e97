apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "tideline.metadata" (dict "root" . "component" "tideline") | nindent 2 }}
  annotations: {{ toJson .Values.pods.serviceAccountAnnotations }}
automountServiceAccountToken: false
