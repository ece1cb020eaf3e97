{{/*
The spec of every pod, which meets the restricted Pod Security profile.
(root, args, resources, and optionally: kafkaUser, hasKeys, env, container, isHook)
A pod without a `kafkaUser` gets no access to either back end.
*/}}
{{- define "tideline.podSpec" -}}
{{- $values := .root.Values }}
{{- $secrets := dict }}
{{- range $name := list "kafka" "cassandra" }}
  {{- $tls := (get $values $name).tls }}
  {{- if and $.kafkaUser $tls.caSecret }}{{ $_ := set $secrets (print $name "-ca") $tls.caSecret }}{{ end }}
  {{- if and $.kafkaUser $tls.clientSecret }}{{ $_ := set $secrets (print $name "-client") $tls.clientSecret }}{{ end }}
{{- end }}
{{- /* A hook runs before the release's service account exists. */}}
{{- if not .isHook }}
serviceAccountName: {{ .root.Release.Name }}-tideline
{{- end }}
automountServiceAccountToken: false
enableServiceLinks: false
# A service stops within 5 s, after an API's 5 s of `preStop`.
terminationGracePeriodSeconds: 15
securityContext:
  runAsNonRoot: true
  runAsUser: 1000
  runAsGroup: 1000
  fsGroup: 1000
  seccompProfile: { type: RuntimeDefault }
{{- range $field, $value := dict "imagePullSecrets" $values.image.pullSecrets "nodeSelector" $values.pods.nodeSelector "tolerations" $values.pods.tolerations "affinity" $values.pods.affinity }}
{{- with $value }}
{{ $field }}: {{ toJson . }}
{{- end }}
{{- end }}
containers:
  - name: tideline
    image: {{ printf "%s:%s" $values.image.repository (toString ($values.image.tag | default .root.Chart.AppVersion)) | quote }}
    imagePullPolicy: {{ $values.image.pullPolicy }}
    args: {{ toJson .args }}
    workingDir: /tmp
    terminationMessagePolicy: FallbackToLogsOnError
    resources: {{ .resources | default (dict "requests" (dict "cpu" "100m" "memory" "256Mi") "limits" (dict "memory" "1Gi")) | toJson }}
    securityContext:
      allowPrivilegeEscalation: false
      readOnlyRootFilesystem: true
      capabilities: { drop: [ALL] }
    env:
      {{- include "tideline.commonEnv" .root | trim | nindent 6 }}
      {{- if .kafkaUser }}{{ include "tideline.backEndEnv" . | trim | nindent 6 }}{{ end }}
      {{- if .hasKeys }}{{ include "tideline.keysEnv" .root | trim | nindent 6 }}{{ end }}
      {{- range concat $values.pods.env (.env | default list) }}
      - {{ toJson . }}
      {{- end }}
    {{- with $values.pods.envFrom }}
    envFrom: {{ toJson . }}
    {{- end }}
    volumeMounts:
      - { name: config, mountPath: /etc/tideline, readOnly: true }
      - { name: tmp, mountPath: /tmp }
      {{- range $name, $_ := $secrets }}
      - { name: {{ $name }}, mountPath: /etc/tls/{{ $name }}, readOnly: true }
      {{- end }}
      {{- if not .isHook }}
      {{- range $values.pods.volumeMounts }}
      - {{ toJson . }}
      {{- end }}
      {{- end }}
    {{- with .container }}{{ . | trim | nindent 4 }}{{ end }}
volumes:
  - name: config
    configMap: { name: {{ .root.Release.Name }}-{{ .isHook | default false | ternary "migrate" "config" }} }
  - name: tmp
    emptyDir: {}
  {{- range $name, $secret := $secrets }}
  - name: {{ $name }}
    secret: { secretName: {{ $secret | quote }} }
  {{- end }}
  {{- if not .isHook }}
  {{- range $values.pods.volumes }}
  - {{ toJson . }}
  {{- end }}
  {{- end }}
{{- end }}

{{/* (root, component) */}}
{{- define "tideline.podMetadata" -}}
labels:
  {{- merge (include "tideline.labels" . | fromYaml) .root.Values.pods.labels | toYaml | nindent 2 }}
annotations:
  {{- merge (dict "checksum/config" (include "tideline.config" .root | sha256sum)) .root.Values.pods.annotations | toYaml | nindent 2 }}
{{- end }}
