{{- if .Values.networkPolicy.enabled }}
{{- $own := include "tideline.selector" (dict "root" .) | fromYaml | toJson }}
{{- $ports := list }}
{{- range include "tideline.addresses" (print .Values.kafka.brokers "," .Values.cassandra.contactPoints) | fromJsonArray }}
  {{- $ports = append $ports (splitList ":" . | last) }}
{{- end }}
{{- with .Values.monitoring.traces.endpoint }}
  {{- $ports = append $ports (include "tideline.portOf" .) }}
{{- end }}
{{- $alertmanagerPorts := list }}
{{- range .Values.webhooks }}
  {{- if eq (toString .format) "alertmanager" }}{{ $alertmanagerPorts = append $alertmanagerPorts (include "tideline.portOf" .url) }}{{ end }}
{{- end }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "tideline.metadata" (dict "root" . "component" "tideline") | nindent 2 }}
spec:
  podSelector: { matchLabels: {{ $own }} }
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ port: 8080 }, { port: 8081 }]
      from:
        - podSelector: { matchLabels: {{ $own }} }
        - podSelector: { matchLabels: { tideline-client: {{ include "tideline.tenant" . | quote }} } }
        {{- range .Values.networkPolicy.apiFrom }}
        - {{ toJson . }}
        {{- end }}
    {{- /* An empty `from` would let everybody in. */}}
    {{- with .Values.networkPolicy.metricsFrom }}
    - ports: [{ port: 9464 }]
      from: {{ toJson . }}
    {{- end }}
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    - ports: [{ port: 8080 }, { port: 8081 }]
      to:
        - podSelector: { matchLabels: {{ $own }} }
    - ports:
        {{- range uniq $ports }}
        - port: {{ . }}
        {{- end }}
    {{- range .Values.networkPolicy.extraEgress }}
    - {{ toJson . }}
    {{- end }}
{{- with $alertmanagerPorts }}
{{- $it := dict "root" $ "component" "batch-runner" }}
---
# Only the service that posts alerts may reach the port of an Alertmanager.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "tideline.metadata" $it | nindent 2 }}
spec:
  podSelector: { matchLabels: {{ include "tideline.selector" $it | fromYaml | toJson }} }
  policyTypes: [Egress]
  egress:
    - ports:
        {{- range uniq . }}
        - port: {{ . }}
        {{- end }}
{{- end }}
{{- end }}
