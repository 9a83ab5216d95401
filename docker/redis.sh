#!/bin/sh
# With no arguments it serves the store, and `health` is the health check.
set -eu
: "${DATA:=/data}" "${SECRETS:=/run/secrets}" "${LOOPBACK:=127.0.0.1}"

password=$(cat "$SECRETS/store_password")
if [ "${1-}" = health ]; then
    [ "$(REDISCLI_AUTH=$password redis-cli -h "$LOOPBACK" ping)" = PONG ]
    exit
fi

# By its hash, so that the list of processes does not show it.
hash=$(printf %s "$password" | sha256sum | cut -d' ' -f1)
exec redis-server --bind "$LOOPBACK" --dir "$DATA" --appendonly yes --appendfsync always \
    --save "" --user default on "#$hash" '~*' '&*' +@all
