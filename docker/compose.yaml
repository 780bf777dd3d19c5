# Neo4j and the probmatch client. See docs/reference/server.md.
#   export NEO4J_PASSWORD=...
#   docker compose --file docker/compose.yaml run --rm probmatch demo
name: probmatch

services:
  neo4j:
    image: neo4j:5.26.30
    environment:
      # The image turns any other NEO4J_ variable into a setting: `_` stands for a dot, and `__` for `_`.
      NEO4J_AUTH: "neo4j/${NEO4J_PASSWORD:?set it to a password of at least 8 characters, with no slash and no - or @ at its start}"
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_server_bolt_telemetry_enabled: "false"
      NEO4J_dbms_security_allow__csv__import__from__file__urls: "false"
      NEO4J_server_memory_heap_max__size: "${PROBMATCH_HEAP:-1g}"
      NEO4J_server_memory_pagecache_size: "${PROBMATCH_PAGECACHE:-1g}"
    ports:
      - "127.0.0.1:7474:7474"
      - "127.0.0.1:7687:7687"
    volumes:
      - data:/data
    healthcheck:
      # HTTP opens after Bolt, and asking it needs no login, which could lock the user out.
      test: ["CMD", "wget", "--quiet", "--no-proxy", "--output-document=/dev/null", "http://127.0.0.1:7474/"]
      interval: 5s
      timeout: 5s
      retries: 12
      start_period: 2m
    # Time for a checkpoint, which spares the next start a recovery.
    stop_grace_period: 1m

  probmatch: &client
    build:
      context: ..
      dockerfile: docker/Dockerfile
    # `up` starts the other two; `run probmatch` runs the client.
    profiles: [client]
    init: true
    depends_on:
      neo4j:
        condition: service_healthy
    environment:
      NEO4J_URI: bolt://neo4j:7687
      # Links are for the user's browser, which cannot resolve the name above.
      PROBMATCH_PUBLIC_HOST: 127.0.0.1
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: "${NEO4J_PASSWORD:?set it to a password of at least 8 characters, with no slash and no - or @ at its start}"
    volumes:
      - cache:/cache
      - "${PROBMATCH_FILES:-..}:/work"

  # Answers the questions that are asked in Cypher. It needs none of the user's files.
  serve:
    <<: *client
    profiles: []
    command: [serve]
    restart: unless-stopped
    volumes:
      - cache:/cache

volumes:
  data:
  cache:
