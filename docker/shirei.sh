#!/bin/sh
# With no arguments it serves. `health` is the health check, and all else goes to `shirei`.
set -eu
: "${SITE:=/site}" "${SECRETS:=/run/secrets}"

SHIREI_SECRET=$(cat "$SECRETS/secret")
SHIREI_STORE_PASSWORD=$(cat "$SECRETS/store_password")
export SHIREI_SECRET SHIREI_STORE_PASSWORD

case "${1-}" in
"")
    # After a bad edit, both Asterisk and Shirei go on with what they had.
    shirei dialplan "$SITE" >/dev/null || true
    exec shirei serve "$SITE" --log json
    ;;
health) exec shirei status "$SITE" >/dev/null ;;
*) exec shirei "$@" ;;
esac
