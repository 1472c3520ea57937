# Four validators and a subnet of four miners, all with the public development keys.
# docs/deployment.md says how to use it.
name: pir-dsn

x-image: &image
  image: pir-dsn
  pull_policy: never
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-validator: &validator
  <<: *image
  restart: unless-stopped
  depends_on:
    genesis: { condition: service_completed_successfully }
  healthcheck:
    test: [CMD, curl, -fsS, "http://127.0.0.1:9944/health/readiness"]
    interval: 5s
    start_period: 2m

# A miner believes its node, so it shares that node's loopback and the RPC port is never exposed.
x-miner: &miner
  <<: *image
  restart: unless-stopped
  healthcheck:
    test: [CMD, curl, -fsS, "http://127.0.0.1:9616/health"]
    interval: 5s
    start_period: 2m

services:
  genesis:
    <<: *image
    command: [pir-dsn-genesis, 172.30.0.11, 172.30.0.12, 172.30.0.13, 172.30.0.14]
    network_mode: none
    volumes: ["chain:/srv/chain"]

  validator-1:
    <<: *validator
    command: [pir-dsn-validator, "1"]
    networks: { dsn: { ipv4_address: 172.30.0.11 } }
    volumes: ["chain:/srv/chain:ro", "validator-1:/srv/data"]

  validator-2:
    <<: *validator
    command: [pir-dsn-validator, "2"]
    networks: { dsn: { ipv4_address: 172.30.0.12 } }
    volumes: ["chain:/srv/chain:ro", "validator-2:/srv/data"]

  validator-3:
    <<: *validator
    command: [pir-dsn-validator, "3"]
    networks: { dsn: { ipv4_address: 172.30.0.13 } }
    volumes: ["chain:/srv/chain:ro", "validator-3:/srv/data"]

  validator-4:
    <<: *validator
    command: [pir-dsn-validator, "4"]
    networks: { dsn: { ipv4_address: 172.30.0.14 } }
    volumes: ["chain:/srv/chain:ro", "validator-4:/srv/data"]

  miner-1:
    <<: *miner
    command: [pir-dsn-miner, run, --announce, /ip4/172.30.0.11/tcp/30433]
    environment: { PIR_DSN_MINER_KEY: //Miner//1, PIR_DSN_MINER_CONFIG: /srv/miner.toml }
    network_mode: service:validator-1
    volumes: ["./miner.toml:/srv/miner.toml:ro", "miner-1:/srv/data"]
    depends_on:
      validator-1: { condition: service_healthy, restart: true }

  miner-2:
    <<: *miner
    command: [pir-dsn-miner, run, --announce, /ip4/172.30.0.12/tcp/30433]
    environment: { PIR_DSN_MINER_KEY: //Miner//2, PIR_DSN_MINER_CONFIG: /srv/miner.toml }
    network_mode: service:validator-2
    volumes: ["./miner.toml:/srv/miner.toml:ro", "miner-2:/srv/data"]
    depends_on:
      validator-2: { condition: service_healthy, restart: true }

  miner-3:
    <<: *miner
    command: [pir-dsn-miner, run, --announce, /ip4/172.30.0.13/tcp/30433]
    environment: { PIR_DSN_MINER_KEY: //Miner//3, PIR_DSN_MINER_CONFIG: /srv/miner.toml }
    network_mode: service:validator-3
    volumes: ["./miner.toml:/srv/miner.toml:ro", "miner-3:/srv/data"]
    depends_on:
      validator-3: { condition: service_healthy, restart: true }

  miner-4:
    <<: *miner
    command: [pir-dsn-miner, run, --announce, /ip4/172.30.0.14/tcp/30433]
    environment: { PIR_DSN_MINER_KEY: //Miner//4, PIR_DSN_MINER_CONFIG: /srv/miner.toml }
    network_mode: service:validator-4
    volumes: ["./miner.toml:/srv/miner.toml:ro", "miner-4:/srv/data"]
    depends_on:
      validator-4: { condition: service_healthy, restart: true }

  subnet:
    <<: *image
    command: [pir-dsn-subnet, //Miner//1, //Miner//2, //Miner//3, //Miner//4]
    network_mode: service:validator-1
    depends_on:
      miner-1: { condition: service_healthy }
      miner-2: { condition: service_healthy }
      miner-3: { condition: service_healthy }
      miner-4: { condition: service_healthy }

  client:
    <<: *image
    profiles: [client]
    entrypoint: [pir-dsn, --chain, /srv/chain/spec.json]
    environment: { PIR_DSN_HOME: /srv/data, PIR_DSN_KEY: //Alice }
    networks: { dsn: {} }
    volumes: ["chain:/srv/chain:ro", "client:/srv/data"]

networks:
  dsn:
    ipam:
      config:
        - { subnet: 172.30.0.0/24, ip_range: 172.30.0.128/25 }

volumes:
  chain:
  client:
  validator-1:
  validator-2:
  validator-3:
  validator-4:
  miner-1:
  miner-2:
  miner-3:
  miner-4:
