global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yaml]

# A service's name resolves to all of its containers, so `--scale` needs no change here.
scrape_configs:
  - job_name: millrace-coordinator
    dns_sd_configs: [{ names: [coordinator], type: A, port: 7700, refresh_interval: 5s }]
    relabel_configs: [{ target_label: millrace_cluster, replacement: compose }]
  - job_name: millrace-worker
    dns_sd_configs: [{ names: [worker], type: A, port: 7701, refresh_interval: 5s }]
    relabel_configs: [{ target_label: millrace_cluster, replacement: compose }]
  - job_name: millrace-predictor
    dns_sd_configs: [{ names: [predictor], type: A, port: 7702, refresh_interval: 5s }]
    relabel_configs: [{ target_label: millrace_cluster, replacement: compose }]
