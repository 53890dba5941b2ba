{{- if .Values.disruptionBudgets.enabled }}
{{- range $role, $_ := include "millrace.ports" . | fromYaml }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "millrace.roleMetadata" (list $ $role) | nindent 2 }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "millrace.roleSelector" (list $ $role) | nindent 6 }}
{{- end }}
{{- end }}
