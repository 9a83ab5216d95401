"""This module names the prefectures by their ISO 3166-2 codes, which are those of JIS X 0401."""

import re

_IN_ORDER = """
    北海道 青森県 岩手県 宮城県 秋田県 山形県 福島県 茨城県 栃木県 群馬県
    埼玉県 千葉県 東京都 神奈川県 新潟県 富山県 石川県 福井県 山梨県 長野県
    岐阜県 静岡県 愛知県 三重県 滋賀県 京都府 大阪府 兵庫県 奈良県 和歌山県
    鳥取県 島根県 岡山県 広島県 山口県 徳島県 香川県 愛媛県 高知県 福岡県
    佐賀県 長崎県 熊本県 大分県 宮崎県 鹿児島県 沖縄県
"""
_BY_CODE = dict(enumerate(_IN_ORDER.split(), 1))
_CODE = re.compile(r"(?:JP-?)?([0-9]{1,2})", re.IGNORECASE)


def prefecture_named(name_or_code: str) -> str:
    """Turn 14 or JP-14 into 神奈川県. A name stays as it is, and an unknown code becomes empty."""
    code = _CODE.fullmatch(name_or_code)
    return _BY_CODE.get(int(code[1]), "") if code else name_or_code
