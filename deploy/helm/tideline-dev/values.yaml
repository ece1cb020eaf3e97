kafka:
  image: apache/kafka:4.4.0
  heap: 512m
  memory: 1Gi
  storage: 5Gi
cassandra:
  image: cassandra:5.0
  heap: 1G
  memory: 2Gi
  storage: 5Gi
