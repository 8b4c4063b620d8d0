# docker compose up                                  serves the demo city on http://127.0.0.1:8000
# MILEPOST_GRAPH=./roads.csv docker compose up       serves your graph; MILEPOST_BUILD_FLAGS adds flags
# MILEPOST_GRAPH=./city.osm.pbf MILEPOST_STREETS=car docker compose up       serves a map's streets as OSRM would
# docker compose --profile scale up proxy            serves it from Redis, through a proxy, on http://127.0.0.1:8080
x-image: &image
  build: .
  init: true  # as process 1, a build would ignore Ctrl-C and SIGTERM
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  builder:
    <<: *image
    entrypoint: [sh, -c]
    command:
      - |
        [ -n "$$MILEPOST_GRAPH" ] || exec milepost demo -o /oracles/demo.msgpack
        case "$$MILEPOST_GRAPH" in *.msgpack)  # built already; a rename keeps a running server safe
          cp "/input/$$MILEPOST_GRAPH" /oracles/.next && exec mv /oracles/.next "/oracles/$$(basename "$$MILEPOST_GRAPH")"; exit 1
        esac
        name=$$(basename "$$MILEPOST_GRAPH" | sed -E 's/[.](gz|bz2|xz|zip|pbf)$$//; s/[.][^.]*$$//')
        [ -z "$$MILEPOST_STREETS" ] || exec milepost streets "/input/$$MILEPOST_GRAPH" -o "/oracles/$$name.msgpack" \
          --profile "$$MILEPOST_STREETS" $$MILEPOST_BUILD_FLAGS
        exec milepost build "/input/$$MILEPOST_GRAPH" -o "/oracles/$$name.msgpack" $$MILEPOST_BUILD_FLAGS
    environment:
      MILEPOST_GRAPH: ${MILEPOST_GRAPH:-}
      MILEPOST_STREETS: ${MILEPOST_STREETS:-}
      MILEPOST_BUILD_FLAGS: ${MILEPOST_BUILD_FLAGS:-}
    healthcheck:
      disable: true
    network_mode: none
    volumes:
      - oracles:/oracles
      # The file keeps its name, which helps to tell its format. A mount needs a source even for the demo.
      - type: bind
        source: ${MILEPOST_GRAPH:-./docker-compose.yml}
        target: /input/${MILEPOST_GRAPH:-unused}
        read_only: true

  server:
    <<: *image
    depends_on:
      builder:
        condition: service_completed_successfully
    environment:
      MILEPOST_API_KEY: ${MILEPOST_API_KEY:-}
      MILEPOST_UPDATE_KEY: ${MILEPOST_UPDATE_KEY:-}
      MILEPOST_WORKERS: ${MILEPOST_WORKERS:-1}
    ports:
      - ${MILEPOST_LISTEN:-127.0.0.1:8000}:8000
    restart: unless-stopped
    stop_grace_period: 100s
    volumes:
      - oracles:/oracles  # for updates; without their key, the server writes nothing here

  redis:
    profiles: [scale]
    image: redis:7-alpine
    command: [redis-server, --appendonly, "yes", --maxmemory-policy, noeviction]
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 2s
      retries: 150
    restart: unless-stopped
    volumes:
      - labels:/data

  publisher:
    <<: *image
    profiles: [scale]
    depends_on:
      builder:
        condition: service_completed_successfully
      redis:
        condition: service_healthy
    entrypoint: [sh, -ec]
    command:
      - |
        for file in /oracles/*.msgpack; do
          facts=$$(milepost info --json "$$file")
          case "$$facts" in
            *'"labels":true'*) milepost publish "$$file" redis://redis:6379; published=yes ;;
            *) echo "$$file has no labels to publish. Serve it with: docker compose up" >&2 ;;
          esac
        done
        [ -n "$$published" ]
    healthcheck:
      disable: true
    volumes:
      - oracles:/oracles:ro

  replica:
    <<: *image
    profiles: [scale]
    depends_on:
      publisher:
        condition: service_completed_successfully
    command: [serve, "redis://redis:6379"]
    deploy:
      replicas: ${MILEPOST_REPLICAS:-3}
    environment:
      MILEPOST_API_KEY: ${MILEPOST_API_KEY:-}
    restart: unless-stopped
    stop_grace_period: 100s

  proxy:
    profiles: [scale]
    image: nginx:1.28-alpine
    command: [sh, -c, "printenv SITE > /etc/nginx/conf.d/default.conf && exec nginx -g 'daemon off;'"]
    environment:
      SITE: |
        upstream replicas {
          server replica:8000;  # one address for each replica, looked up when nginx starts
          keepalive 32;
        }
        server {
          listen 8080;
          client_max_body_size 0;  # the servers have their own limit
          location / {
            proxy_pass http://replicas;
            proxy_http_version 1.1;
            proxy_set_header Connection "";
            proxy_read_timeout 120s;
          }
        }
    depends_on:
      replica:
        condition: service_healthy
    ports:
      - ${MILEPOST_PROXY_LISTEN:-127.0.0.1:8080}:8080
    restart: unless-stopped

volumes:
  labels:
  oracles:
