{{/* KEDA is given only a user name and password. With a login by token, services scale by CPU. */}}
{{- define "tideline.usesKeda" -}}
{{- if not (has .Values.kafka.sasl.mechanism (list "oauthbearer" "aws-msk-iam")) -}}
{{ include "tideline.wants" (dict "root" . "setting" .Values.autoscaling.keda.enabled "api" "keda.sh/v1alpha1") }}
{{- end }}
{{- end }}

{{/* Each step of a stream service is a rebalance and a restore, so steps are few. */}}
{{- define "tideline.streamScaling" -}}
scaleUp: { stabilizationWindowSeconds: 120 }
scaleDown:
  stabilizationWindowSeconds: 900
  policies: [{ type: Pods, value: 1, periodSeconds: 300 }]
{{- end }}

{{/* (root, secret, and parameters: KEDA's names for the Secret's keys) */}}
{{- define "tideline.kedaSecrets" -}}
{{- if .secret }}
{{- range $parameter, $key := .parameters }}
- { parameter: {{ $parameter }}, name: {{ $.secret | quote }}, key: {{ $key }} }
{{- end }}
{{- end }}
{{- end }}

{{/* What KEDA needs from Secrets to reach Kafka. Empty if nothing. */}}
{{- define "tideline.kedaAuthentication" -}}
{{- $user := include "tideline.kafkaSecret" (dict "root" . "user" "services") }}
{{- include "tideline.kedaSecrets" (dict "secret" $user "parameters" (dict "username" "username" "password" "password")) }}
{{- include "tideline.kedaSecrets" (dict "secret" .Values.kafka.tls.caSecret "parameters" (dict "ca" "ca.crt")) }}
{{- include "tideline.kedaSecrets" (dict "secret" .Values.kafka.tls.clientSecret "parameters" (dict "cert" "tls.crt" "key" "tls.key")) }}
{{- end }}
