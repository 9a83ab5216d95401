#!/bin/sh
# With no arguments it runs Asterisk on the files that Shirei generates. `health` is the health
# check, and any other argument is a line for Asterisk's console, such as "core reload".
set -eu
: "${SITE:=/site}" "${PBX:=/pbx}" "${LOOPBACK:=127.0.0.1}" "${SIP_BIND:=0.0.0.0:5060}"
: "${ASTERISK_DATA:=/usr/share/asterisk}"
: "${ASTERISK_MODULES:=$(dirname /usr/lib/*/asterisk/modules/pbx_config.so)}"

case "${1-}" in
"") ;;
health)
    asterisk -C "$PBX/asterisk.conf" -rx "dialplan show shirei-carrier" | grep -q shirei-emergency
    exit
    ;;
*) exec asterisk -C "$PBX/asterisk.conf" -rx "$*" ;;
esac

# The hold message is written last.
until [ -e "$SITE/asterisk/shirei-hold/hold.wav" ]; do sleep 0.2; done

# Each file is written once, and is yours to edit after that.
write() {
    [ -e "$PBX/$1.conf" ] && return
    printf '%b\n' "$2" >"$PBX/$1.conf"
    [ ! -e "$SITE/asterisk/shirei_$1.conf" ] ||
        echo "#include \"$SITE/asterisk/shirei_$1.conf\"" >>"$PBX/$1.conf"
}
folders="astmoddir=$ASTERISK_MODULES\nastdatadir=$ASTERISK_DATA"
for name in etc varlib db key agi spool run log cache; do
    folders="$folders\nast${name}dir=$PBX"
done
write asterisk "[directories]\n$folders"
write modules "[modules]\nautoload=yes"
write logger "[logfiles]\nconsole=warning,error"
write cdr "[general]\nenable=no"
write indications "[general]\ncountry=jp\n[jp]\ndescription=JP\nring=400+15/1000,0/2000"
write manager "[general]\nenabled=yes\nbindaddr=$LOOPBACK"
write pjsip "[global]\ntype=global\ntaskprocessor_overload_trigger=pjsip_only
[udp]\ntype=transport\nprotocol=udp\nbind=$SIP_BIND"
write extensions "[general]\n[from-pstn]"
write queues "[general]"
for name in musiconhold features geolocation; do write "$name" ""; done

exec asterisk -f -C "$PBX/asterisk.conf"
