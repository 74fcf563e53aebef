# Merge into Prometheus's configuration. The rules and the dashboard rely on `job` and `service`.
rule_files:
  - alerts.yaml

scrape_configs:
  - job_name: quintet
    kubernetes_sd_configs:
      - role: pod
        namespaces:
          names: [quintet]
    relabel_configs:
      - source_labels: [__meta_kubernetes_pod_container_name, __meta_kubernetes_pod_container_port_name]
        regex: (vocab|education|chat|ledger|docs);http
        action: keep
      - source_labels: [__meta_kubernetes_pod_container_name]
        target_label: service
      - source_labels: [__meta_kubernetes_pod_name]
        target_label: pod
