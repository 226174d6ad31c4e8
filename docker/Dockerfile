# From the repository's root:
#
#   docker build -f docker/Dockerfile -t millrace .
#   docker run --init --network host -v millrace:/data millrace
#
# The API listens on loopback only, so the container must share the host's network.

FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked

FROM debian:bookworm-slim
# Postgres is for `serve` without a database URL. It makes its own cluster, so the package's is not wanted.
RUN mkdir /etc/postgresql-common \
    && echo 'create_main_cluster = false' > /etc/postgresql-common/createcluster.conf \
    && apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends postgresql-15 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --home-dir /data --no-create-home millrace \
    && install -d -o millrace -g millrace -m 700 /data
COPY --from=build /source/target/release/millrace /usr/local/bin/millrace

USER 10001
ENV MILLRACE_DATA_DIR=/data
VOLUME /data
ENTRYPOINT ["millrace"]
CMD ["serve"]
