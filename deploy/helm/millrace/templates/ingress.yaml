{{- with .Values.ingress }}
{{- if .enabled }}
{{- if not (or .hosts.coordinator .hosts.predictor) }}
{{- fail "the ingress has no host. Set ingress.hosts.coordinator or ingress.hosts.predictor." }}
{{- end }}
{{- if eq .hosts.coordinator .hosts.predictor }}
{{- fail "both services answer under /v1. Give ingress.hosts two different names." }}
{{- end }}
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: {{ include "millrace.name" $ }}
  labels: {{- include "millrace.labels" $ | nindent 4 }}
  {{- with .annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  {{- with .className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- with .tls }}
  tls: {{- toYaml . | nindent 4 }}
  {{- end }}
  rules:
    {{- range $role, $host := .hosts }}
    {{- if $host }}
    - host: {{ quote $host }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service:
                name: {{ include "millrace.name" $ }}-{{ $role }}
                port: { name: http }
    {{- end }}
    {{- end }}
{{- end }}
{{- end }}
