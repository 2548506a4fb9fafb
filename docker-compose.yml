# The whole system on one machine; see docs/deploying.md. First run: deploy/make-secrets deploy/secrets HOST
name: roadweave

x-roadweave: &roadweave
  image: roadweave:0.1.0
  pull_policy: never
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s
  logging: {driver: local}

x-monitor: &monitor
  ROADWEAVE_MONITOR: 0.0.0.0:9090
  ROADWEAVE_PLAINTEXT_MONITOR: "true"

x-server: &server
  <<: *roadweave
  env_file: [deploy/secrets/database.env]
  environment:
    <<: *monitor
    ROADWEAVE_BLOBS: /srv/roadweave/blobs
  volumes: ["blobs:/srv/roadweave"]
  depends_on:
    migrate: {condition: service_completed_successfully}

# A worker reaches neither the database nor the blobs, but through the queue.
x-worker: &worker
  <<: *roadweave
  environment:
    <<: *monitor
    ROADWEAVE_SERVER: queue:50052
    ROADWEAVE_TLS_CA: /run/secrets/ca.crt
    ROADWEAVE_TOKEN_FILE: /run/secrets/worker.token
    ROADWEAVE_THREADS: "1"
  secrets: [ca.crt, worker.token]
  depends_on: [queue]

# Prometheus finds all the containers of a service by its alias NAME-replicas.
services:
  migrate:
    <<: *roadweave
    build: {context: ., dockerfile: deploy/Dockerfile}
    command: [migrate]
    restart: on-failure
    env_file: [deploy/secrets/database.env]
    networks: [stores]
    depends_on:
      postgres: {condition: service_healthy}

  ingestion:
    <<: *server
    command:
      - serve
      - ingestion
      - --grpc=0.0.0.0:50051
      - --tls-cert=/run/secrets/public.crt
      - --tls-key=/run/secrets/public.key
      - --admin-token-file=/run/secrets/admin.token
    secrets: [public.crt, public.key, admin.token]
    ports: ["50051:50051"]
    networks: {default: {aliases: [ingestion-replicas]}, stores: {}}

  queue:
    <<: *server
    command:
      - serve
      - queue
      - --grpc=0.0.0.0:50052
      - --tls-cert=/run/secrets/queue.crt
      - --tls-key=/run/secrets/queue.key
      - --worker-token-file=/run/secrets/worker.token
    secrets: [queue.crt, queue.key, worker.token]
    networks: {work: {aliases: [queue-replicas]}, stores: {}}

  tiles:
    <<: *server
    command:
      - serve
      - tiles
      - --http=0.0.0.0:8443
      - --tls-cert=/run/secrets/public.crt
      - --tls-key=/run/secrets/public.key
      - --redis=redis:6379
      - --cache-folder=/srv/cache
    volumes: ["blobs:/srv/roadweave", "tile-cache:/srv/cache"]
    secrets: [public.crt, public.key]
    ports: ["8443:8443"]
    networks: {default: {aliases: [tiles-replicas]}, stores: {}}

  odometry:
    <<: *worker
    command: [work, odometry]
    networks: {work: {aliases: [odometry-replicas]}}

  fusion:
    <<: *worker
    command: [work, fusion]
    networks: {work: {aliases: [fusion-replicas]}}

  reconstruction:
    <<: *worker
    command: [work, reconstruction]
    networks: {work: {aliases: [reconstruction-replicas]}}

  postgres:
    image: postgis/postgis:15-3.3
    restart: unless-stopped
    command: [postgres, --jit=off]
    environment:
      POSTGRES_USER: roadweave
      POSTGRES_PASSWORD_FILE: /run/secrets/postgres.password
    secrets: [postgres.password]
    volumes: ["postgres:/var/lib/postgresql/data"]
    shm_size: 256mb
    # Over TCP, since the image first runs a server on its socket alone to set itself up.
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=roadweave]
      interval: 5s
      start_period: 60s
    networks: [stores]

  redis:
    image: redis:7.2-alpine
    restart: unless-stopped
    command: [redis-server, --save, "", --protected-mode, "no", --maxmemory, 256mb, --maxmemory-policy, allkeys-lru]
    networks: [stores]

  prometheus:
    image: prom/prometheus:v2.55.1
    restart: unless-stopped
    command: [--config.file=/etc/prometheus/prometheus.yml, --storage.tsdb.path=/prometheus]
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]
    networks: [default, work]

  grafana:
    image: grafana/grafana:11.6.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana.password
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboard.json
    secrets: [grafana.password]
    volumes:
      - ./deploy/grafana/dashboard.json:/etc/grafana/dashboard.json:ro
      - ./deploy/grafana/datasource.yml:/etc/grafana/provisioning/datasources/prometheus.yml:ro
    ports: ["127.0.0.1:3000:3000"]

networks:
  stores: {internal: true}
  work: {internal: true}

volumes:
  blobs:
  postgres:
  prometheus:
  tile-cache:

secrets:
  admin.token: {file: deploy/secrets/admin.token}
  worker.token: {file: deploy/secrets/worker.token}
  grafana.password: {file: deploy/secrets/grafana.password}
  postgres.password: {file: deploy/secrets/postgres.password}
  ca.crt: {file: deploy/secrets/ca.crt}
  public.crt: {file: deploy/secrets/public.crt}
  public.key: {file: deploy/secrets/public.key}
  queue.crt: {file: deploy/secrets/queue.crt}
  queue.key: {file: deploy/secrets/queue.key}
