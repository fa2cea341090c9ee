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

services:
  api:
    <<: *wattshop
    command: [serve, --workers, "0"]
    environment:
      WATTSHOP_REDIS_URL: redis://redis:6379
      WATTSHOP_API_KEYS: ${WATTSHOP_API_KEYS:?Set WATTSHOP_API_KEYS to one or more secret keys}
      WATTSHOP_WEBHOOK_HOSTS: ${WATTSHOP_WEBHOOK_HOSTS:-}
      WATTSHOP_WEBHOOK_SECRET: ${WATTSHOP_WEBHOOK_SECRET:-}
      WATTSHOP_RETENTION_DAYS: ${WATTSHOP_RETENTION_DAYS:-}
      WATTSHOP_MAX_TIME_LIMIT: ${WATTSHOP_MAX_TIME_LIMIT:-}
    ports: ["${WATTSHOP_PORT:-8000}:8000"]
    networks: [default, store]

  worker:
    <<: *wattshop
    command: [worker]
    environment:
      WATTSHOP_REDIS_URL: redis://redis:6379
      WATTSHOP_THREADS: ${WATTSHOP_THREADS:-2}
    networks: [store]
    healthcheck:
      test: [CMD, python, -m, worker.health]
      interval: 30s
      timeout: 15s
      # On another kind of CPU than the image was built on, the kernels are compiled again.
      start_period: 5m

  redis:
    image: valkey/valkey:8.1-alpine
    command: [valkey-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction, --save, ""]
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
