global:
  scrape_interval: 15s
  evaluation_interval: 15s
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: tideline
    # By DNS, so that every replica of `docker compose up --scale aggregator=3` is found.
    dns_sd_configs:
      - type: A
        port: 9464
        names:
          [query-api, ingestion-daas, aggregator, taxi-analytics, late-event-reconciler, batch-runner, event-generator]
    relabel_configs:
      - { source_labels: [__meta_dns_name], target_label: service }
