{{/* (type, name, operations, and optionally isPrefix) */}}
{{- define "tideline.acl" }}
- resource: { type: {{ .type }}, name: {{ .name | quote }}, patternType: {{ .isPrefix | default false | ternary "prefix" "literal" }} }
  operations: {{ toJson .operations }}
{{- end }}

{{/* The hook: it alone may create topics, and it exists only while it runs. */}}
{{- define "tideline.acls.migrate" -}}
{{- range $name, $_ := include "tideline.topics" . | fromJson }}
{{- include "tideline.acl" (dict "type" "topic" "name" $name "operations" (list "Create" "Describe" "DescribeConfigs")) }}
{{- end }}
{{- /* The groups' offsets show whether a pipeline that the store does not know has run before. */}}
{{- include "tideline.acl" (dict "type" "group" "name" (print (include "tideline.tenant" .) ".ingestion-daas.") "isPrefix" true "operations" (list "Describe")) }}
{{- /* After a rescale it grows the state of a forwarding of events, and commits that group's positions again. */}}
{{- range $name, $pipeline := include "tideline.pipelines" . | fromJson }}
{{- with get $pipeline.topics "forward-events-state" }}
{{- $group := printf "%s.batch-runner.%s.forward-events" (include "tideline.tenant" $) $name }}
{{- include "tideline.acl" (dict "type" "topic" "name" . "operations" (list "Alter" "Read" "Write")) }}
{{- include "tideline.acl" (dict "type" "topic" "name" $pipeline.topics.events "operations" (list "Read")) }}
{{- include "tideline.acl" (dict "type" "group" "name" $group "operations" (list "Read" "Describe")) }}
{{- include "tideline.acl" (dict "type" "transactionalId" "name" (print $group ".") "isPrefix" true "operations" (list "Write" "Describe")) }}
{{- end }}
{{- end }}
{{- end }}

{{/* The services and the batch jobs. They may add partitions only while a `rescale` job is declared. */}}
{{- define "tideline.acls.services" -}}
{{- $operations := list "Read" "Write" "Describe" "DescribeConfigs" }}
{{- range .Values.jobs }}
{{- if eq (toString (first .args)) "rescale" }}{{ $operations = append $operations "Alter" | uniq }}{{ end }}
{{- end }}
{{- range .Values.strimzi.extraAcls }}
- {{ toJson . }}
{{- end }}
{{- $prefix := print (include "tideline.tenant" .) "." }}
{{- range $name, $_ := include "tideline.topics" . | fromJson }}
{{- include "tideline.acl" (dict "type" "topic" "name" $name "operations" $operations) }}
{{- end }}
{{- include "tideline.acl" (dict "type" "group" "name" $prefix "isPrefix" true "operations" (list "Read" "Describe")) }}
{{- include "tideline.acl" (dict "type" "transactionalId" "name" $prefix "isPrefix" true "operations" (list "Write" "Describe")) }}
{{- end }}

{{/* The tenant's own producers and subscribers. They cannot touch state, forge results or join a service's group. */}}
{{- define "tideline.acls.client" -}}
{{- $prefix := print (include "tideline.tenant" .) ".client." }}
{{- range $name, $topic := include "tideline.topics" . | fromJson }}
{{- if eq $topic.role "events" }}
{{- include "tideline.acl" (dict "type" "topic" "name" $name "operations" (list "Read" "Write" "Describe")) }}
{{- else if has $topic.role (list "results" "answers" "errors" "alerts") }}
{{- include "tideline.acl" (dict "type" "topic" "name" $name "operations" (list "Read" "Describe")) }}
{{- end }}
{{- end }}
{{- include "tideline.acl" (dict "type" "group" "name" $prefix "isPrefix" true "operations" (list "Read" "Describe")) }}
{{- include "tideline.acl" (dict "type" "transactionalId" "name" $prefix "isPrefix" true "operations" (list "Write" "Describe")) }}
{{- end }}
