{{- if .Values.keda.enabled }}
{{- if not .Values.serviceMonitor.enabled }}
{{- fail "KEDA reads the lag from Prometheus. Set serviceMonitor.enabled=true." }}
{{- end }}
{{- if lt (int .Values.keda.maxReplicas) (int .Values.predictor.replicas) }}
{{- fail "keda.maxReplicas is below predictor.replicas. Raise it." }}
{{- end }}
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  {{- include "millrace.roleMetadata" (list . "predictor") | nindent 2 }}
spec:
  scaleTargetRef:
    name: {{ include "millrace.name" . }}-predictor
  minReplicaCount: {{ .Values.predictor.replicas }}
  maxReplicaCount: {{ .Values.keda.maxReplicas }}
  # KEDA's Kafka trigger wants a fixed group, and each deployment has its own.
  triggers:
    - type: prometheus
      metadata:
        serverAddress: {{ quote .Values.keda.prometheusUrl }}
        query: 'sum(max by (deployment) (millrace_deployment_backlog_records{millrace_cluster="{{ include "millrace.cluster" . }}"}))'
        threshold: {{ int64 .Values.keda.lagPerReplica | quote }}
{{- end }}
