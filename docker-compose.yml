# WATTSHOP_API_KEYS=<key> docker compose up --build --scale worker=3

x-wattshop: &wattshop
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 20s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    redis:
      condition: service_healthy

x-settings: &settings
  WATTSHOP_REDIS_URL: redis://redis:6379
  WATTSHOP_LEASE_SECONDS: ${WATTSHOP_LEASE_SECONDS:-}
  WATTSHOP_LOG_LEVEL: ${WATTSHOP_LOG_LEVEL:-}
  WATTSHOP_LOG_FORMAT: ${WATTSHOP_LOG_FORMAT:-}

services:
  api:
    <<: *wattshop
    command: [serve, --workers, "0"]
    environment:
      <<: *settings
      WATTSHOP_API_KEYS: ${WATTSHOP_API_KEYS:?Set WATTSHOP_API_KEYS to one or more secret keys}
      WATTSHOP_ROOT_PATH: ${WATTSHOP_ROOT_PATH:-}
      WATTSHOP_REDIS_REPLICAS: ${WATTSHOP_REDIS_REPLICAS:-}
      WATTSHOP_POOL_SIZE: ${WATTSHOP_POOL_SIZE:-}
      WATTSHOP_WEBHOOK_HOSTS: ${WATTSHOP_WEBHOOK_HOSTS:-}
      WATTSHOP_WEBHOOK_SECRET: ${WATTSHOP_WEBHOOK_SECRET:-}
      WATTSHOP_WEBHOOK_RETRY_SECONDS: ${WATTSHOP_WEBHOOK_RETRY_SECONDS:-}
      WATTSHOP_RETENTION_DAYS: ${WATTSHOP_RETENTION_DAYS:-}
      WATTSHOP_MAX_BODY_BYTES: ${WATTSHOP_MAX_BODY_BYTES:-}
      WATTSHOP_MAX_JOBS: ${WATTSHOP_MAX_JOBS:-}
      WATTSHOP_MAX_STAGES: ${WATTSHOP_MAX_STAGES:-}
      WATTSHOP_MAX_MACHINES: ${WATTSHOP_MAX_MACHINES:-}
      WATTSHOP_MAX_OPERATIONS: ${WATTSHOP_MAX_OPERATIONS:-}
      WATTSHOP_MAX_OPTIONS: ${WATTSHOP_MAX_OPTIONS:-}
      WATTSHOP_MAX_SETUPS: ${WATTSHOP_MAX_SETUPS:-}
      WATTSHOP_MAX_DOWNTIMES: ${WATTSHOP_MAX_DOWNTIMES:-}
      WATTSHOP_MAX_RATE_PERIODS: ${WATTSHOP_MAX_RATE_PERIODS:-}
      WATTSHOP_MAX_MAGNITUDE: ${WATTSHOP_MAX_MAGNITUDE:-}
      WATTSHOP_MAX_TIME_LIMIT: ${WATTSHOP_MAX_TIME_LIMIT:-}
      WATTSHOP_MAX_POPULATION: ${WATTSHOP_MAX_POPULATION:-}
      WATTSHOP_MAX_POPULATION_OPERATIONS: ${WATTSHOP_MAX_POPULATION_OPERATIONS:-}
      WATTSHOP_MAX_MUTATION_ATTEMPTS: ${WATTSHOP_MAX_MUTATION_ATTEMPTS:-}
      WATTSHOP_MAX_INITIAL_SCHEDULES: ${WATTSHOP_MAX_INITIAL_SCHEDULES:-}
      WATTSHOP_MAX_QUEUE_LENGTH: ${WATTSHOP_MAX_QUEUE_LENGTH:-}
      WATTSHOP_MAX_WAITING_REQUESTS: ${WATTSHOP_MAX_WAITING_REQUESTS:-}
      WATTSHOP_MAX_REQUEST_SECONDS: ${WATTSHOP_MAX_REQUEST_SECONDS:-}
    mem_limit: ${API_MEMORY:-4g}
    ports: ["${WATTSHOP_PORT:-8000}:8000"]
    networks: [default, store]

  worker:
    <<: *wattshop
    command: [worker]
    environment:
      <<: *settings
      WATTSHOP_THREADS: ${WATTSHOP_THREADS:-2}
    mem_limit: ${WORKER_MEMORY:-2g}
    networks: [store]
    healthcheck:
      test: [CMD, python, -m, worker.health]
      interval: 30s
      timeout: 15s
      # On another kind of CPU than the image was built on, the kernels are compiled again.
      start_period: 5m

  redis:
    image: valkey/valkey:8.1-alpine
    command: [valkey-server, --appendonly, "yes", --appendfsync, always, --save, "",
              --maxmemory, "${WATTSHOP_STORE_MAX_BYTES:-1073741824}", --maxmemory-policy, noeviction]
    # Above twice maxmemory, which a rewrite of the log can take: a full store refuses jobs, and is not killed.
    mem_limit: ${STORE_MEMORY:-2560m}
    restart: unless-stopped
    volumes: ["jobs:/data"]
    networks: [store]
    healthcheck:
      test: [CMD-SHELL, "valkey-cli ping | grep -q PONG"]
      interval: 5s
      timeout: 3s
      start_period: 1m

networks:
  store:
    internal: true

volumes:
  jobs:
