{{- if .Values.strimzi.enabled }}
{{- $kafkaNamespace := .Values.strimzi.namespace | default .Release.Namespace }}
{{- range $user := list "migrate" "services" "client" }}
{{- $it := dict "root" $ "component" (print "kafka-" $user) }}
{{- $username := print (include "tideline.tenant" $) "." $user }}
{{- $secret := include "tideline.kafkaSecret" (dict "root" $ "user" $user) }}
{{- $current := (lookup "v1" "Secret" $.Release.Namespace $secret).data | default dict }}
{{- $password := $current.password | default (randAlphaNum 40 | b64enc) }}
{{- /* The chart chooses the password, since the pods could not read a Secret that Strimzi made in its own namespace. */}}
{{- range uniq (list $.Release.Namespace $kafkaNamespace) }}
---
apiVersion: v1
kind: Secret
metadata:
  name: {{ $secret }}
  namespace: {{ quote . }}
  labels:
    {{- include "tideline.labels" $it | nindent 4 }}
  {{- if eq $user "migrate" }}
  annotations:
    {{- include "tideline.beforeMigration" $ | nindent 4 }}
  {{- end }}
data:
  username: {{ b64enc $username | quote }}
  password: {{ quote $password }}
{{- end }}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: {{ $username }}
  namespace: {{ quote $kafkaNamespace }}
  labels:
    {{- include "tideline.labels" $it | nindent 4 }}
    strimzi.io/cluster: {{ $.Values.strimzi.cluster | quote }}
  {{- if eq $user "migrate" }}
  annotations:
    {{- include "tideline.beforeMigration" $ | nindent 4 }}
  {{- end }}
spec:
  authentication:
    type: scram-sha-512
    password:
      valueFrom:
        secretKeyRef: { name: {{ $secret }}, key: password }
  authorization:
    type: simple
    acls:
      {{- include (print "tideline.acls." $user) $ | trim | nindent 6 }}
  {{- with $.Values.strimzi.quotas }}
  quotas: {{ toJson . }}
  {{- end }}
{{- end }}
{{- end }}
