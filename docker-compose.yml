# A monitored cluster on one machine: docker compose up --build --wait
#
#   127.0.0.1:7700  the console and the API      127.0.0.1:9092  Kafka
#   127.0.0.1:7702  scoring over HTTP            127.0.0.1:9090  Prometheus
#   127.0.0.1:3000  Grafana
#
# Nothing asks for a password, which is why every port is published on loopback only.

x-environment: &environment
  MILLRACE_BROKERS: kafka:19092
  MILLRACE_BROKER_WAIT_MS: '900000'
  MILLRACE_ALLOW_ANONYMOUS: 'true'
  MILLRACE_ALLOWED_HOSTS: coordinator,predictor
  MILLRACE_API_TOKEN: ${MILLRACE_API_TOKEN:-}

x-millrace: &millrace
  build: { context: ., dockerfile: deploy/Dockerfile }
  depends_on: [kafka]
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  # Longer than MILLRACE_DRAIN_MS, which is 20 s.
  stop_grace_period: 25s
  healthcheck:
    test:
      - CMD
      - node
      - -e
      - fetch('http://127.0.0.1:' + process.env.MILLRACE_PORT + '/readyz').then((r) => process.exit(+!r.ok))
    interval: 5s
    timeout: 5s
    start_period: 2m

services:
  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    ports: ['127.0.0.1:9092:9092']
    volumes: ['kafka:/var/lib/kafka/data']
    environment:
      KAFKA_NODE_ID: '1'
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:19093
      KAFKA_LISTENERS: HOST://0.0.0.0:9092,INTERNAL://0.0.0.0:19092,CONTROLLER://kafka:19093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,INTERNAL://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      # Kafka's own topics want three brokers unless told otherwise.
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: '1'
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: '1'
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: '1'
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: '0'

  coordinator:
    <<: *millrace
    command: [coordinator]
    environment: { <<: *environment, MILLRACE_PORT: '7700' }
    ports: ['127.0.0.1:7700:7700']
    mem_limit: 1g

  worker:
    <<: *millrace
    command: [worker]
    environment: { <<: *environment, MILLRACE_PORT: '7701' }
    deploy: { replicas: 2 }
    # Threads and the memory for blocks follow these.
    cpus: 2
    mem_limit: 2g

  predictor:
    <<: *millrace
    command: [predictor]
    environment: { <<: *environment, MILLRACE_PORT: '7702' }
    ports: ['127.0.0.1:7702:7702']
    mem_limit: 1g

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ['127.0.0.1:9090:9090']
    volumes:
      - ./deploy/compose/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./deploy/helm/millrace/files/alerts.yaml:/etc/prometheus/alerts.yaml:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:12.1.1
    restart: unless-stopped
    ports: ['127.0.0.1:3000:3000']
    volumes:
      - ./deploy/compose/grafana-datasources.yml:/etc/grafana/provisioning/datasources/millrace.yml:ro
      - ./deploy/compose/grafana-dashboards.yml:/etc/grafana/provisioning/dashboards/millrace.yml:ro
      - ./deploy/helm/millrace/files/dashboards:/etc/grafana/millrace:ro
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: 'true'
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: 'true'
      GF_ANALYTICS_REPORTING_ENABLED: 'false'
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/millrace/training.json

volumes:
  kafka:
  prometheus:
