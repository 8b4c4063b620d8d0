# docker compose up                                  serves the demo city on http://127.0.0.1:8000
# MILEPOST_GRAPH=./roads.csv docker compose up       serves your graph; MILEPOST_FLAGS adds flags of `milepost build`
x-image: &image
  build: .
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  builder:
    <<: *image
    entrypoint: [sh, -c]
    command:
      - |
        [ -n "$$MILEPOST_GRAPH" ] || exec milepost demo -o /oracles/demo.msgpack
        name=$$(basename "$$MILEPOST_GRAPH" | sed -E 's/[.](gz|bz2|xz|zip|pbf)$$//; s/[.][^.]*$$//')
        exec milepost build "/input/$$MILEPOST_GRAPH" -o "/oracles/$$name.msgpack" $$MILEPOST_FLAGS
    environment:
      MILEPOST_GRAPH: ${MILEPOST_GRAPH:-}
      MILEPOST_FLAGS: ${MILEPOST_FLAGS:-}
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
      MILEPOST_WORKERS: ${MILEPOST_WORKERS:-1}
    ports:
      - ${MILEPOST_PUBLISH:-127.0.0.1:8000}:8000
    restart: unless-stopped
    stop_grace_period: 100s
    volumes:
      - oracles:/oracles:ro

volumes:
  oracles:
