# Two images: --target shirei and --target asterisk. Build from the repository's root.
# They run as one user, who can read the generated configuration and the pages.

FROM python:3.11-slim-bookworm AS shirei
COPY pyproject.toml package-lock.json README.md /src/
COPY tools/browser_libraries.py /src/tools/
COPY shirei /src/shirei
RUN pip install --no-cache-dir /src && rm -r /src \
    && useradd --uid 10001 --create-home shirei \
    && install -d -o shirei -g shirei /site /site/state /site/asterisk
COPY docker/shirei.sh /usr/local/bin/
USER 10001:10001
HEALTHCHECK --interval=30s --timeout=20s --start-period=10m CMD ["shirei.sh", "health"]
ENTRYPOINT ["shirei.sh"]

# Debian's stable releases have no Asterisk.
FROM debian:sid-slim AS asterisk
# hadolint ignore=DL3008
RUN apt-get update && apt-get install -y --no-install-recommends asterisk \
    && rm -r /var/lib/apt/lists/* \
    && useradd --uid 10001 shirei \
    && install -d -o shirei -g shirei /pbx
COPY docker/asterisk.sh /usr/local/bin/
USER 10001:10001
HEALTHCHECK --interval=10s --timeout=5s --start-period=10m CMD ["asterisk.sh", "health"]
ENTRYPOINT ["asterisk.sh"]
