# Prometheus rules. The chart narrows each selector of every tenant to its own tenant.
groups:
  - name: tideline
    rules:
      - alert: TidelineConsumerLag
        expr: |
          sum by (tenant, group) (tideline_consumer_lag{tenant=~".+"}) > 100000
          and sum by (tenant, group) (tideline_consumer_lag{tenant=~".+"})
            >= sum by (tenant, group) (tideline_consumer_lag{tenant=~".+"} offset 5m)
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.group }} is far behind and not catching up.'
          action: If its tasks are busy, add replicas, and then partitions. If they are back-pressured, look at Kafka or Cassandra.

      - alert: TidelineCommitsFailing
        expr: sum by (tenant, group) (increase(tideline_commit_failures_total{tenant=~".+"}[5m])) > 0
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.group }} keeps failing to commit, and repeats its work.'
          action: Its log names the cause. Check the brokers' in-sync replicas and the user's ACLs.

      - alert: TidelineRestarting
        expr: max by (tenant, service) (changes(tideline_process_start_time_seconds{tenant=~".+"}[30m])) >= 3
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.service }} has restarted three times in half an hour.'
          action: Read `kubectl logs --previous`. After an OOMKilled, raise the memory limit or lower maxState.

      - alert: TidelineServiceDown
        expr: |
          max by (tenant, service) (max_over_time(tideline_process_start_time_seconds{tenant=~".+"}[1h]))
          unless max by (tenant, service) (tideline_process_start_time_seconds{tenant=~".+"})
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No replica of {{ $labels.service }} can be scraped.
          action: Look for pods that are pending or that crash at the start. Events wait in Kafka meanwhile.

      - alert: TidelineWatermarkStalled
        # Silence does not move a replay's watermark, so it counts as stalled only while events arrive.
        expr: |
          max by (tenant, pipeline) (changes(tideline_watermark_seconds{tenant=~".+"}[10m])) == 0
          and sum by (tenant, pipeline) (increase(tideline_events_counted_total{tenant=~".+"}[5m])) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Events reach {{ $labels.pipeline }}, but its watermark stands still, so windows stay partial.
          action: Look for a producer with a stuck clock, or for one partition that lags. A backfill causes this too.

      - alert: TidelineRejectionRate
        expr: |
          (
            sum by (tenant, pipeline) (rate(tideline_deserialization_errors_total{tenant=~".+"}[5m]))
            + sum by (tenant, pipeline) (rate(tideline_processing_errors_total{tenant=~".+"}[5m]))
          ) / sum by (tenant, pipeline) (rate(tideline_events_received_total{tenant=~".+"}[5m])) > 0.05
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: More than 5% of the events of {{ $labels.pipeline }} are rejected.
          action: GET /v1/pipelines/NAME/errors gives the reasons. A producer has probably changed its format.

      - alert: TidelineApiErrorRate
        expr: |
          sum by (tenant, api) (rate(tideline_http_request_duration_seconds_count{tenant=~".+", status=~"5.."}[5m]))
          / sum by (tenant, api) (rate(tideline_http_request_duration_seconds_count{tenant=~".+"}[5m])) > 0.02
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: The {{ $labels.api }} API fails more than 2% of its requests.
          action: A 503 names the server that is down, and so does /readyz. The cause of a 500 is in the log.

      - alert: TidelineCassandraPendingCompactions
        expr: max by (instance) (org_apache_cassandra_metrics_compaction_pending_tasks) > 100
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: Compaction on {{ $labels.instance }} is falling behind, which slows queries.
          action: Throttle table jobs and backfills, raise `nodetool setcompactionthroughput`, or add nodes.
