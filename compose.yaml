# PostgreSQL, an MLflow server and Hazardline. docs/deployment.md says what to put in .env.
name: hazardline

x-ours: &ours
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: mlflow
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, mlflow]
      interval: 5s
      retries: 20

  # From Hazardline's image, so that the server and its client are the same release of MLflow.
  mlflow:
    <<: *ours
    entrypoint: [mlflow]
    command:
      - server
      - --host=0.0.0.0
      - --workers=2
      - --backend-store-uri=postgresql+psycopg2://mlflow@postgres/mlflow
      - --artifacts-destination=/data/artifacts
      - --allowed-hosts=mlflow:5000,localhost:5000,127.0.0.1:5000
    environment:
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
      MLFLOW_DISABLE_TELEMETRY: "true"
      MLFLOW_SERVER_ENABLE_JOB_EXECUTION: "false"
    volumes: ["artifacts:/data"]
    # MLflow asks for no key, and can move the champion, so it is kept to this machine.
    ports: ["127.0.0.1:5000:5000"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import http.client as h, sys; c = h.HTTPConnection('127.0.0.1', 5000); c.request('GET', '/health'); sys.exit(c.getresponse().status != 200)
      interval: 10s
      start_period: 120s
    depends_on:
      postgres: { condition: service_healthy }

  hazardline:
    <<: *ours
    command: [serve, --host=0.0.0.0, --workers=2, --studies=/studies]
    environment:
      HAZARDLINE_READ_KEY: ${HAZARDLINE_READ_KEY:?Set HAZARDLINE_READ_KEY in .env}
      HAZARDLINE_WRITE_KEY: ${HAZARDLINE_WRITE_KEY:?Set HAZARDLINE_WRITE_KEY in .env}
      HAZARDLINE_MLFLOW_URL: http://localhost:5000
      MLFLOW_TRACKING_URI: http://mlflow:5000
    volumes: ["state:/data", "./studies:/studies:ro"]
    ports: ["127.0.0.1:8000:8000"]
    stop_grace_period: 40s
    depends_on:
      mlflow: { condition: service_healthy }

volumes:
  postgres:
  artifacts:
  state:
