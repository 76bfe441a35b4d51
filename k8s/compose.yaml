# One silo with Apache Kafka, Redis, Prometheus and Grafana, to try on one machine: docker compose -f k8s/compose.yaml up
# Nothing here has authentication, so every port is published on loopback only.
services:
  silo:
    build: {context: .., dockerfile: k8s/Dockerfile}
    restart: unless-stopped
    stop_grace_period: 40s
    depends_on:
      topics: {condition: service_completed_successfully}
      redis: {condition: service_started}
    ports: ["127.0.0.1:7400:8080"]
    environment:
      - TRACKING__AllowRemoteAccess=true
      - TRACKING__Http__Urls=http://0.0.0.0:8080
      - TRACKING__Http__AllowedHosts=silo
      - TRACKING__Kafka__BootstrapServers=kafka:9092
      - TRACKING__Cluster__Redis=redis:6379
      - TRACKING__Cluster__Port=11111
      - TRACKING__Recordings__Folder=/home/app/recordings
    # The image's user owns this folder, and a new volume takes on its owner.
    volumes: ["home:/home/app"]

  kafka:
    image: apache/kafka:4.0.0
    ports: ["127.0.0.1:9094:9094"]
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_LISTENERS: INSIDE://:9092,CONTROLLER://:9093,OUTSIDE://:9094
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:9092,OUTSIDE://127.0.0.1:9094
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT,OUTSIDE:PLAINTEXT
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_LOG_RETENTION_HOURS: 6
    healthcheck:
      test: /opt/kafka/bin/kafka-topics.sh --bootstrap-server kafka:9092 --list
      interval: 10s
      retries: 12

  topics:
    image: apache/kafka:4.0.0
    depends_on:
      kafka: {condition: service_healthy}
    entrypoint: [sh, -ec]
    command:
      - |
        for topic in frames refined rejected; do
          /opt/kafka/bin/kafka-topics.sh --bootstrap-server kafka:9092 \
            --create --if-not-exists --topic tracking.$$topic --partitions 12
        done

  redis:
    image: redis:7.2
    command: [redis-server, --appendonly, "yes"]

  prometheus:
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./monitoring:/etc/prometheus:ro"]

  grafana:
    image: grafana/grafana:12.1.0
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/tracking/dashboard.json
    volumes:
      - ./monitoring:/etc/tracking:ro
      - ./monitoring/grafana-source.yaml:/etc/grafana/provisioning/datasources/prometheus.yaml:ro

volumes:
  home: {}
