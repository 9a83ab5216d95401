"""This module holds the fixed words of a warning.

A site may replace each phrase, and each region's name.
"""

from shirei.quake.rules.regions import AREAS

PHRASES = {
    "earthquake": "緊急地震速報。",
    "earthquake-advice": "強い揺れに警戒してください。",
    "earthquake-cancelled": "先ほどの緊急地震速報は、取り消されました。",
    "tsunami-major": "大津波警報。",
    "tsunami-warning": "津波警報。",
    "tsunami-advisory": "津波注意報。",
    "tsunami-advice": "ただちに、高い所へ避難してください。",
    "tsunami-advisory-advice": "海岸から離れてください。",
    "tsunami-lowered": "津波の警報が、引き下げられました。",
    "tsunami-lifted": "津波の警報、注意報は、解除されました。",
    "tsunami-cancelled": "先ほどの津波の警報、注意報は、取り消されました。",
    "elsewhere": "他の地域の情報です。",
    "and-others": "そのほかの地域。",
    "drill": "訓練。これは、訓練です。",
}


def usual_words(phrase_or_code: str) -> str:
    """Return the default words for a phrase's name or a region's code."""
    return PHRASES.get(phrase_or_code) or f"{AREAS[phrase_or_code].reading}。"
