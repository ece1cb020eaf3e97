"""The windows of the cpu pipeline in DuckDB, from an NDJSON file to JSON lines on standard output."""
import sys

import duckdb

duckdb.execute("SET enable_progress_bar = false")
duckdb.execute(
    """
    COPY (
      SELECT key, strftime(epoch_ms(end_ms), '%Y-%m-%dT%H:%M:%S.000Z') AS windowEnd,
             count, min, max, mean, p[1] AS p50, p[2] AS p95, p[3] AS p99
      FROM (
        SELECT deviceId AS key, (timestamp // 60000 + ahead) * 60000 AS end_ms, count(*) AS count,
               min(cpuUsage) AS min, max(cpuUsage) AS max, avg(cpuUsage) AS mean,
               quantile_disc(cpuUsage, [0.5, 0.95, 0.99]) AS p
        FROM read_ndjson($input, columns = {deviceId: 'VARCHAR', timestamp: 'BIGINT', cpuUsage: 'DOUBLE'}),
             range(1, 6) AS windows(ahead)
        WHERE cpuUsage >= 0
        GROUP BY ALL
      )
      ORDER BY end_ms, key
    ) TO '/dev/stdout' (FORMAT json)
    """,
    {"input": sys.argv[1]},
)
