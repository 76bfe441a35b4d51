global:
  scrape_interval: 5s
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: tracking
    static_configs:
      - targets: ["silo:8080"]
