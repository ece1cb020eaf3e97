{{- if include "tideline.usesKeda" . }}
{{- /* KEDA runs in a namespace of its own, where a bare Service name means something else. */}}
{{- $brokers := list }}
{{- range include "tideline.addresses" .Values.kafka.brokers | fromJsonArray }}
  {{- $brokers = append $brokers (regexReplaceAll "^([^.:\\[]+):" . (printf "${1}.%s.svc:" $.Release.Namespace)) }}
{{- end }}
{{- $mechanisms := dict "plain" "plaintext" "scram-sha-256" "scram_sha256" "scram-sha-512" "scram_sha512" }}
{{- range $name, $service := include "tideline.services" . | fromJson }}
{{- if and $service.scales $service.inputs }}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  {{- include "tideline.metadata" (dict "root" $ "component" $name) | nindent 2 }}
spec:
  scaleTargetRef: { name: {{ $.Release.Name }}-{{ $name }} }
  minReplicaCount: {{ $service.replicas }}
  maxReplicaCount: {{ $service.most }}
  advanced:
    horizontalPodAutoscalerConfig:
      name: {{ $.Release.Name }}-{{ $name }}-lag
      behavior:
        {{- include "tideline.streamScaling" . | nindent 8 }}
  triggers:
    {{- range $service.inputs }}
    - type: kafka
      metadata:
        bootstrapServers: {{ join "," $brokers | quote }}
        consumerGroup: {{ .group | quote }}
        topic: {{ .topic | quote }}
        lagThreshold: {{ int $.Values.autoscaling.keda.lagThreshold | quote }}
        offsetResetPolicy: earliest
        ensureEvenDistributionOfPartitions: "true"
        version: 3.6.0
        tls: {{ $.Values.kafka.tls.enabled | ternary "enable" "disable" }}
        {{- if include "tideline.kafkaSecret" (dict "root" $ "user" "services") }}
        sasl: {{ get $mechanisms $.Values.kafka.sasl.mechanism }}
        {{- end }}
      {{- if include "tideline.kedaAuthentication" $ }}
      authenticationRef: { name: {{ $.Release.Name }}-kafka }
      {{- end }}
    {{- end }}
{{- end }}
{{- end }}
{{- end }}
