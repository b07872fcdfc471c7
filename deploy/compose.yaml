# Tegata on MongoDB behind Caddy, on one machine. docs/deploying.md says how to write the .env that it needs.
services:
  caddy:
    image: caddy:2-alpine
    restart: unless-stopped
    environment:
      TEGATA_HOST: ${TEGATA_HOST:?set it in .env}
    ports: ["80:80", "443:443"]
    volumes:
      - ./Caddyfile:/etc/caddy/Caddyfile:ro
      - caddy:/data
    networks: [front]
    cap_drop: [ALL]
    cap_add: [NET_BIND_SERVICE]
    depends_on: [tegata]

  tegata:
    build: ..
    restart: unless-stopped
    environment:
      TEGATA_HOST: ${TEGATA_HOST:?set it in .env}
      TEGATA_SECRET: ${TEGATA_SECRET:?set it in .env}
      TEGATA_PREVIOUS_SECRETS: ${TEGATA_PREVIOUS_SECRETS:-}
      MONGO_PASSWORD: ${MONGO_PASSWORD:?set it in .env}
    volumes:
      # The folder, because a mounted file goes stale when an editor replaces it.
      - ./tegata:/etc/tegata:ro
    networks: [front, back]
    init: true
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 30s
    depends_on:
      mongo:
        condition: service_healthy

  mongo:
    image: mongo:8.0
    restart: unless-stopped
    hostname: mongo
    environment:
      MONGO_INITDB_ROOT_USERNAME: root
      MONGO_INITDB_ROOT_PASSWORD: ${MONGO_ROOT_PASSWORD:?set it in .env}
      MONGO_PASSWORD: ${MONGO_PASSWORD:?set it in .env}
    # A replica set with authentication needs a key file. A lone member shares it with nobody, so any key will do.
    entrypoint:
      - bash
      - -ec
      - |
        install -o mongodb -m 600 /dev/null /etc/mongo.key
        head -c 96 /dev/urandom | base64 > /etc/mongo.key
        exec docker-entrypoint.sh mongod --replSet rs0 --keyFile /etc/mongo.key --bind_ip_all
    volumes:
      - ./mongo/create-user.js:/docker-entrypoint-initdb.d/create-user.js:ro
      - ./mongo/ready.js:/etc/mongo-ready.js:ro
      - mongo:/data/db
    networks: [back]
    stop_grace_period: 60s
    healthcheck:
      # By name, because the image's first-run server listens only on localhost and must not count.
      test: [CMD, mongosh, --quiet, --host, mongo, --file, /etc/mongo-ready.js]
      interval: 10s
      timeout: 10s
      start_period: 60s

networks:
  front:
  back:
    internal: true

volumes:
  caddy:
  mongo:
