"""What the generated configuration needs of Asterisk."""

OLDEST_ASTERISK = 20

_NAMES = {
    "app": "bridgeaddchan chanspy dial exec mixmonitor originate playback playtones queue record "
    "senddtmf softhangup stack userevent waitforcond",
    "bridge": "simple softmix",
    "chan": "pjsip rtp",
    "codec": "alaw g722 resample ulaw",
    "format": "wav",
    "func": "base64 callerid channel cut db devstate dialplan env export global groupcount logic "
    "module sha1 sorcery strings timeout",
    "pbx": "config",
    "res": "agi geolocation musiconhold pjproject pjsip rtp_asterisk rtp_multicast speech "
    "timing_timerfd",
    "res_pjsip": "authenticator_digest caller_id endpoint_identifier_ip endpoint_identifier_user "
    "geolocation header_funcs messaging pubsub registrar sdp_rtp session",
    "res_sorcery": "astdb config memory",
}
REQUIRED_MODULES = tuple(
    f"{kind}_{name}" for kind, names in _NAMES.items() for name in names.split()
)
