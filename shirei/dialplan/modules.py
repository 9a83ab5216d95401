"""What the generated configuration needs of Asterisk."""

OLDEST_ASTERISK = 20

_NAMES = {
    "app": "bridgeaddchan dial exec playback queue stack userevent",
    "bridge": "simple softmix",
    "chan": "pjsip",
    "codec": "alaw ulaw",
    "format": "wav",
    "func": "base64 callerid channel cut db devstate dialplan export global groupcount logic "
    "sorcery strings timeout",
    "pbx": "config",
    "res": "agi geolocation musiconhold pjproject pjsip rtp_asterisk speech timing_timerfd",
    "res_pjsip": "authenticator_digest caller_id endpoint_identifier_ip endpoint_identifier_user "
    "geolocation header_funcs messaging pubsub registrar sdp_rtp session",
    "res_sorcery": "astdb config memory",
}
REQUIRED_MODULES = tuple(
    f"{kind}_{name}" for kind, names in _NAMES.items() for name in names.split()
)
