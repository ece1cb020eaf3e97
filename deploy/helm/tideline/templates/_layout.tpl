{{/* What the services make of the configuration. `npm run test:deploy` compares all of it with the real thing. */}}

{{/* Each pipeline's partition count, the service that runs it, and its topics by role. */}}
{{- define "tideline.pipelines" -}}
{{- $pipelines := dict }}
{{- $declared := .Values.pipelines | default dict }}
{{- $builtIns := .Files.Get "files/built-in-pipelines.json" | fromJson }}
{{- range $name := concat (keys $builtIns) (keys $declared) | uniq }}
  {{- $builtIn := get $builtIns $name | default dict }}
  {{- $settings := get $declared $name | default dict }}
  {{- $base := printf "%s.%s" (include "tideline.tenant" $) $name }}
  {{- $renamed := $settings.topics | default dict }}
  {{- $topics := dict
    "events" ($renamed.events | default $base)
    "results" ($renamed.results | default (print $base ".results"))
    "tooLate" ($renamed.tooLate | default (print $base ".too-late")) }}
  {{- $roles := list "routed" "status" "state" "reconciler-state" }}
  {{- if $builtIn.storesRows }}{{ $roles = append $roles "rows" }}{{ end }}
  {{- range $.Values.alerts }}
    {{- if and (eq .pipeline $name) (ne (toString .watch) "rejections") }}{{ $roles = append $roles "rules-state" }}{{ end }}
    {{- if and (eq .pipeline $name) (eq (toString .watch) "silence") }}{{ $roles = append $roles "activity" }}{{ end }}
  {{- end }}
  {{- with $settings.forward }}
    {{- $roles = concat $roles (list "answers" (printf "forward-%s-state" (.input | default "results"))) }}
  {{- end }}
  {{- range $roles }}{{ $_ := set $topics . (print $base "." .) }}{{ end }}
  {{- $_ := set $pipelines $name (dict
    "partitions" ($settings.partitions | default 4)
    "service" ($builtIn.service | default "aggregator")
    "topics" $topics) }}
{{- end }}
{{- toJson $pipelines }}
{{- end }}

{{/* The services that are switched on, with their API's port, the groups whose lag scales them, and their ceiling. */}}
{{- define "tideline.services" -}}
{{- $services := dict }}
{{- $pipelines := include "tideline.pipelines" . | fromJson }}
{{- range $name, $settings := .Values.services }}
  {{- if and $settings (ne (toString $settings.enabled) "false") }}
    {{- $inputs := list }}
    {{- $partitions := 0 }}
    {{- range $subject, $pipeline := $pipelines }}
      {{- $isReconciler := eq $name "late-event-reconciler" }}
      {{- if or $isReconciler (eq $name $pipeline.service) }}
        {{- $inputs = append $inputs (dict
          "group" (printf "%s.%s.%s" (include "tideline.tenant" $) $name $subject)
          "topic" ($isReconciler | ternary $pipeline.topics.tooLate $pipeline.topics.events)) }}
        {{- $partitions = max $partitions $pipeline.partitions }}
      {{- end }}
    {{- end }}
    {{- $port := get (dict "query-api" 8080 "ingestion-daas" 8081) $name }}
    {{- $most := $settings.maxReplicas | default $partitions }}
    {{- if $inputs }}{{ $most = min $most $partitions }}{{ end }}
    {{- $scales := and $.Values.autoscaling.enabled (gt (int $settings.replicas) 0) (gt (int $most) (int $settings.replicas)) }}
    {{- $_ := set $services $name (merge (dict "port" $port "inputs" $inputs "most" $most "scales" $scales) (deepCopy $settings)) }}
  {{- end }}
{{- end }}
{{- toJson $services }}
{{- end }}

{{/*
Every topic of the tenant, by name. Those on the side of the results keep their first partition count through a
`tideline rescale`, so the values cannot tell it, and it is left out.
*/}}
{{- define "tideline.topics" -}}
{{- $tenant := include "tideline.tenant" . }}
{{- $topics := dict
  (print $tenant ".errors") (dict "role" "errors" "partitions" 4)
  (print $tenant ".alerts") (dict "role" "alerts" "partitions" 1) }}
{{- range $pipeline := include "tideline.pipelines" . | fromJson }}
  {{- range $role, $name := $pipeline.topics }}
    {{- $follows := has $role (list "events" "routed" "tooLate" "state" "reconciler-state") }}
    {{- $_ := set $topics $name (dict "role" $role "partitions" ($follows | ternary $pipeline.partitions 0)) }}
  {{- end }}
{{- end }}
{{- $hasRuns := .Values.alerts }}
{{- range .Values.reports }}{{ $hasRuns = or $hasRuns .schedule }}{{ end }}
{{- if $hasRuns }}
  {{- $_ := set $topics (print $tenant ".alerts.state") (dict "role" "state" "partitions" 1) }}
{{- end }}
{{- if hasKey (include "tideline.services" . | fromJson) "event-generator" }}
  {{- $_ := set $topics (print $tenant ".event-generator.position") (dict "role" "state" "partitions" 1) }}
{{- end }}
{{- toJson $topics }}
{{- end }}

{{/* (role, replicationFactor): the settings that `tideline migrate` gives a topic. Strimzi resets any not listed. */}}
{{- define "tideline.topicConfig" -}}
message.timestamp.type: LogAppendTime
max.message.bytes: "8388608"
{{- with .replicationFactor }}
min.insync.replicas: {{ ge (int .) 3 | ternary "2" "1" | quote }}
{{- end }}
{{- if or (hasSuffix "state" .role) (eq .role "status") }}
cleanup.policy: compact
segment.ms: "600000"
segment.bytes: "67108864"
min.cleanable.dirty.ratio: "0.2"
delete.retention.ms: "3600000"
{{- else }}
cleanup.policy: delete
{{- end }}
{{- end }}
