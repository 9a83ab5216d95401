# docs/operating.md has the steps. SIP and RTP need the machine's own network;
# Redis, AMI and FastAGI stay on its loopback.
name: shirei

x-service: &service
  network_mode: host
  restart: always
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  redis:
    <<: *service
    image: redis:7.4-bookworm
    user: redis
    entrypoint: [sh, /redis.sh]
    volumes: ["./redis.sh:/redis.sh:ro", "redis:/data"]
    secrets: [store_password]
    healthcheck:
      test: [CMD, sh, /redis.sh, health]
      interval: 10s

  shirei:
    <<: *service
    build: { context: .., dockerfile: docker/Dockerfile, target: shirei }
    volumes: ["./site:/site", "state:/site/state", "generated:/site/asterisk"]
    secrets: [secret, store_password]
    stop_grace_period: 60s

  # It does not wait for Shirei to be healthy: calls must ring whatever becomes of that.
  asterisk:
    <<: *service
    build: { context: .., dockerfile: docker/Dockerfile, target: asterisk }
    depends_on: { shirei: { condition: service_started } }
    volumes: ["pbx:/pbx", "state:/site/state", "generated:/site/asterisk:ro"]

volumes: { redis: {}, state: {}, generated: {}, pbx: {} }

secrets:
  secret: { file: secrets/secret }
  store_password: { file: secrets/store_password }
