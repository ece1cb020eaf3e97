apiVersion: 1
providers:
  - { name: Tideline, type: file, options: { path: /etc/grafana/dashboards } }
