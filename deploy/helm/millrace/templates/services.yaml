{{- range $role, $port := include "millrace.ports" . | fromYaml }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "millrace.roleMetadata" (list $ $role) | nindent 2 }}
spec:
  {{- if eq $role "worker" }}
  # It is only there for Prometheus to find the workers by.
  clusterIP: None
  {{- end }}
  selector:
    {{- include "millrace.roleSelector" (list $ $role) | nindent 4 }}
  ports:
    - { name: http, port: {{ $port }}, targetPort: http }
{{- end }}
