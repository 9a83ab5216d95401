"""This module lists the Japan Meteorological Agency's earthquake regions and tsunami coasts."""

import difflib
import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from shirei.messages import message

FIRST_BIT = 56


class ForecastArea(NamedTuple):
    """A forecast area is a region or a coast, with the text that the voice is given for it."""

    code: str
    name: str
    reading: str


# These are the names that the voice would misread.
_READINGS = {
    "9011": "北海道、ドーオー",
    "9012": "北海道、ドーナン",
    "9013": "北海道、ドーホク",
    "9014": "北海道、ドートー",
    "9240": "ミエ",
    "9440": "オーイタ",
    "9462": "奄美群島",
    "9471": "沖縄ホントー",
    "9472": "ダイトージマ",
    "9473": "ミヤコジマ",
    "311": "千葉県、ウチボー",
    "340": "新潟県、ジョーチューカエツ",
    "800": "沖縄ホントー地方",
    "802": "ミヤコジマ、八重山地方",
}


def _areas(text: str) -> dict[str, ForecastArea]:
    return {
        code: ForecastArea(code, name, _READINGS.get(code, name.replace("・", "、")))
        for code, name in re.findall(r"(\d+) (\S+)", text)
    }


# The regions stand in the order of their bits in the AC frame.
REGIONS = _areas("""
    9011 北海道道央  9012 北海道道南  9013 北海道道北  9014 北海道道東  9020 青森  9030 岩手
    9040 宮城  9050 秋田  9060 山形  9070 福島  9080 茨城  9090 栃木  9100 群馬  9110 埼玉
    9120 千葉  9131 東京  9132 伊豆諸島  9133 小笠原  9140 神奈川  9150 新潟  9160 富山  9170 石川
    9180 福井  9190 山梨  9200 長野  9210 岐阜  9220 静岡  9230 愛知  9240 三重  9250 滋賀
    9260 京都  9270 大阪  9280 兵庫  9290 奈良  9300 和歌山  9310 鳥取  9320 島根  9330 岡山
    9340 広島  9360 徳島  9370 香川  9380 愛媛  9390 高知  9350 山口  9400 福岡  9410 佐賀
    9420 長崎  9430 熊本  9440 大分  9450 宮崎  9461 鹿児島  9462 奄美(群島)  9471 沖縄本島
    9472 大東島  9473 宮古島  9474 八重山
""")
COASTS = _areas("""
    100 北海道太平洋沿岸東部  101 北海道太平洋沿岸中部  102 北海道太平洋沿岸西部
    110 北海道日本海沿岸北部  111 北海道日本海沿岸南部  120 オホーツク海沿岸  200 青森県日本海沿岸
    201 青森県太平洋沿岸  202 陸奥湾  210 岩手県  220 宮城県  230 秋田県  240 山形県  250 福島県
    300 茨城県  310 千葉県九十九里・外房  311 千葉県内房  312 東京湾内湾  320 伊豆諸島
    321 小笠原諸島  330 相模湾・三浦半島  340 新潟県上中下越  341 佐渡  350 富山県  360 石川県能登
    361 石川県加賀  370 福井県  380 静岡県  390 愛知県外海  391 伊勢・三河湾  400 三重県南部
    500 京都府  510 大阪府  520 兵庫県北部  521 兵庫県瀬戸内海沿岸  522 淡路島南部  530 和歌山県
    540 鳥取県  550 島根県出雲・石見  551 隠岐  560 岡山県  570 広島県  580 徳島県  590 香川県
    600 愛媛県宇和海沿岸  601 愛媛県瀬戸内海沿岸  610 高知県  700 山口県日本海沿岸
    701 山口県瀬戸内海沿岸  710 福岡県瀬戸内海沿岸  711 福岡県日本海沿岸  712 有明・八代海
    720 佐賀県北部  730 長崎県西方  731 壱岐・対馬  740 熊本県天草灘沿岸  750 大分県瀬戸内海沿岸
    751 大分県豊後水道沿岸  760 宮崎県  770 鹿児島県東部  771 種子島・屋久島地方
    772 奄美諸島・トカラ列島  773 鹿児島県西部  800 沖縄本島地方  801 大東島地方
    802 宮古島・八重山地方
""")
AREAS = REGIONS | COASTS
# Two sources order these five differently in the frame.
DOUBTFUL_BITS = ("9350", "9360", "9370", "9380", "9390")


def name_of(code: str) -> str:
    """Return an area's name, or the code itself if it is not known."""
    return AREAS[code].name if code in AREAS else code


def region_code(typed: str) -> str:
    """Return a region's code, given its name with or without 県, or the code itself."""
    return _code(typed, REGIONS, "region")


def coast_code(typed: str) -> str:
    """Return a coast's code, given its name or the code itself."""
    return _code(typed, COASTS, "coast")


def area_codes(typed: str) -> set[str]:
    """Return the codes that a name has as a region, as a coast, or as both."""
    wanted = _folded(typed)
    found = {code for code, each in AREAS.items() if wanted in (code, _folded(each.name))}
    return found or {_code(typed, AREAS, "area")}


def regions_by_bit(own_bits: Mapping[str, int]) -> list[str]:
    """List the regions in the order of the frame's bits, with the site's corrections.

    A region that is given another bit changes places with the one that had it.
    """
    order = list(REGIONS)
    for code, bit in own_bits.items():
        was, now = order.index(code), bit - FIRST_BIT
        order[was], order[now] = order[now], order[was]
    return order


def _code(typed: str, among: Mapping[str, ForecastArea], kind: str) -> str:
    """Return the code for a name or a code, or raise ValueError with the likeliest names."""
    by_name = {_folded(each.name): code for code, each in among.items()}
    wanted = _folded(typed)
    if wanted in among or wanted in by_name:
        return by_name.get(wanted, wanted)
    near = [name for name in by_name if wanted and wanted in name]
    near = near or difflib.get_close_matches(wanted, by_name, cutoff=0.4) or list(by_name)[:1]
    examples = [among[by_name[name]].name for name in near[:6]]
    kinds = {
        "region": message("quake.kind-region"),
        "coast": message("quake.kind-coast"),
        "area": message("quake.kind-area"),
    }
    raise ValueError(
        message("quake.no-such-area", typed=typed[:40], kind=kinds[kind], examples=examples)
    )


def _folded(name: str) -> str:
    plain = re.sub(r"[\s・()]", "", unicodedata.normalize("NFKC", name))
    return re.sub("(?<=..)[県府]$|(?<=^東京)都$|(?<=^奄美)群島$", "", plain)
