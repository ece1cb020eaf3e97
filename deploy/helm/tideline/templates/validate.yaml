{{- /* Mistakes that the schema cannot see, because they lie between values. */ -}}
{{- $tenant := include "tideline.tenant" . }}
{{- if gt (len .Release.Name) 32 }}
  {{- fail "The release's name starts the name of every resource: use at most 32 characters." }}
{{- end }}
{{- if not (regexMatch "^[a-z][a-z0-9]*(-[a-z0-9]+)*$" $tenant) }}
  {{- fail (printf "The release's name %q cannot be a tenant's. Set `tenant`." $tenant) }}
{{- end }}
{{- range $name := list "kafka" "cassandra" }}
  {{- $tls := (get $.Values $name).tls }}
  {{- if and (not $tls.enabled) (or $tls.caSecret $tls.clientSecret) }}
    {{- fail (printf "%s.tls names a Secret but is switched off. Set %s.tls.enabled=true." $name $name) }}
  {{- end }}
{{- end }}
{{- if and .Values.strimzi.enabled (or .Values.kafka.sasl.existingSecret (ne .Values.kafka.sasl.mechanism "scram-sha-512")) }}
  {{- fail "With strimzi.enabled the chart makes its own SCRAM-SHA-512 users. Leave kafka.sasl as it is." }}
{{- end }}
{{- $sasl := .Values.kafka.sasl }}
{{- if and (eq $sasl.mechanism "oauthbearer") (not (and $sasl.tokenUrl $sasl.existingSecret)) }}
  {{- fail "The mechanism oauthbearer needs a client. Set kafka.sasl.tokenUrl and kafka.sasl.existingSecret." }}
{{- end }}
{{- if and (eq $sasl.mechanism "aws-msk-iam") (not (and $sasl.region .Values.kafka.tls.enabled)) }}
  {{- fail "The mechanism aws-msk-iam needs a region and TLS. Set kafka.sasl.region and kafka.tls.enabled=true." }}
{{- end }}
{{- if and (has $sasl.mechanism (list "oauthbearer" "aws-msk-iam")) .Values.autoscaling.enabled (eq (toString .Values.autoscaling.keda.enabled) "true") }}
  {{- fail (printf "The chart cannot give KEDA a login by %s. Set autoscaling.keda.enabled=false to scale by CPU." $sasl.mechanism) }}
{{- end }}
{{- range $name, $service := include "tideline.services" . | fromJson }}
  {{- if and $service.maxReplicas (lt (int $service.maxReplicas) (int $service.replicas)) }}
    {{- fail (printf "services.%s.replicas is above its maxReplicas. Raise maxReplicas." $name) }}
  {{- end }}
  {{- if and $service.inputs (gt (int $service.replicas) (int $service.most)) }}
    {{- fail (printf "services.%s.replicas is above the %d partitions of its pipelines, so some would be idle. Lower it, or raise `partitions`." $name (int $service.most)) }}
  {{- end }}
{{- end }}
