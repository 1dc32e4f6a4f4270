# docs/deploying.md says how to use this. Its values come from .env.

x-settings: &settings
  DATABASE_URL: postgres://labweb@postgres:5432/labweb
  # Apart from the address, in which some of its characters would need escaping.
  PGPASSWORD: ${POSTGRES_PASSWORD:?Set it in .env. See .env.example.}
  REDIS_URL: redis://redis:6379/0
  LABWEB_SECRET_KEY: ${LABWEB_SECRET_KEY:?Set it in .env. See .env.example.}
  LABWEB_URL: ${LABWEB_URL:?Set it in .env. See .env.example.}
  # These are passed on if they are set.
  EMAIL_URL:
  LABWEB_BACKUP_DIR:
  LABWEB_JOB_SECONDS:
  LABWEB_LEASE_SECONDS:
  LABWEB_MAIL_FROM:
  LABWEB_PROXIES:
  LABWEB_SIGNING_KEY:
  LABWEB_TIME_STAMP_URL:
  WEB_CONCURRENCY:

x-logging: &logging
  driver: local

x-labweb: &labweb
  build:
    context: .
    args:
      MORE_PACKAGES: ${LABWEB_MORE_PACKAGES:-}
  environment: *settings
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: *logging
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  postgres:
    image: postgres:17-bookworm
    environment:
      POSTGRES_USER: labweb
      POSTGRES_DB: labweb
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env. See .env.example.}
    volumes:
      - database:/var/lib/postgresql/data
    shm_size: 256mb
    restart: unless-stopped
    stop_grace_period: 1m
    logging: *logging
    healthcheck:
      # Over TCP: while the image makes the database, it answers on its socket already.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, labweb]
      interval: 5s
      start_period: 1m

  redis:
    image: redis:7-bookworm
    command: [redis-server, --port, "6379"]
    volumes:
      - broker:/data
    restart: unless-stopped
    logging: *logging
    healthcheck:
      test: [CMD, redis-cli, -p, "6379", ping]
      interval: 5s

  migrate:
    <<: *labweb
    command: [labweb, migrate, --no-input]
    restart: "no"
    volumes: &backups
      - ${LABWEB_BACKUP_VOLUME:-backups}:/var/backups/labweb
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *labweb
    command: [gunicorn, --config, "python:labweb.gunicorn", --bind, "0.0.0.0:8000"]
    ports:
      - "${LABWEB_LISTEN:-127.0.0.1:8000}:8000"
    deploy:
      replicas: ${LABWEB_WEBS:-1}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 15s
      timeout: 10s
      start_period: 1m

  worker:
    <<: *labweb
    command: [labweb, worker]
    # Only workers seal, so only they can open the key.
    environment:
      <<: *settings
      LABWEB_SIGNING_PASSWORD:
    volumes:
      - ./keys:/keys:ro
    deploy:
      replicas: ${LABWEB_WORKERS:-2}
    healthcheck:
      test: [CMD-SHELL, 'find "$$LABWEB_DATA_DIR/worker-alive" -mmin -10 | grep -q .']
      interval: 15s
      start_period: 1m

  beat:
    <<: *labweb
    command: [labweb, beat]
    volumes: *backups
    healthcheck:
      test: [CMD-SHELL, 'find "$$LABWEB_DATA_DIR/beat-alive" -mmin -10 | grep -q .']
      interval: 15s
      start_period: 1m

volumes:
  database:
  broker:
  backups:
