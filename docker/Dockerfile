# One image with all three programs. Build it from the top of the repository:
#   docker build -f docker/Dockerfile -t pir-dsn .

FROM rust:1.95-bookworm AS build
RUN apt-get update \
    && apt-get install -y --no-install-recommends libprotobuf-dev protobuf-compiler \
    && rustup target add wasm32v1-none
WORKDIR /src
COPY . .
ENV OPENSSL_NO_VENDOR=1
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/src/target \
    cargo build --workspace --bins --locked --release \
    && install -sD -t /out target/release/pir-dsn target/release/pir-dsn-miner target/release/pir-dsn-node

FROM debian:bookworm-slim
# A new volume takes its owner from the folder that it covers.
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates curl jq libssl3 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --home-dir /srv/data pir-dsn \
    && install -d -o pir-dsn -g pir-dsn /srv/data /srv/chain
COPY --from=build /out/ /usr/local/bin/
COPY docker/entry/ /usr/local/bin/
USER 10001
WORKDIR /srv/data
# The node's peers and its metrics, then the miner's.
EXPOSE 30333 9615 30433 9616
CMD ["pir-dsn", "--help"]
