"""Made-up frames and telegrams. The frames are built apart from Shirei's own code."""

from datetime import datetime, timedelta
from pathlib import Path

from shirei.values import JAPAN

PUBLISHED = Path(__file__).parents[3] / "shared/data/jma"
BITS = {"9011": 56, "9040": 62, "9110": 69, "9131": 71, "9140": 74, "9220": 82, "9474": 111}
MIYAGI, TOKYO, KANAGAWA, SHIZUOKA = "9040", "9131", "9140", "9220"
TOKYO_BAY, SAGAMI_BAY, MIYAGI_COAST = "312", "330", "220"
IDLE = "1" * 204

_GENERATOR = (82, 77, 76, 71, 67, 66, 56, 52, 48, 40, 36, 34, 24, 22, 18, 10, 4, 0)


def _check_bits(digits, exponents):
    """By long division, a digit at a time."""
    degree = exponents[0]
    rest = [int(each) for each in digits] + [0] * degree
    for at in range(len(digits)):
        for exponent in exponents if rest[at] else ():
            rest[at + degree - exponent] ^= 1
    return "".join(map(str, rest[-degree:]))


def frame(*regions, page=None, signal="000", on_air="00", time=12345, odd=False, bad_crc=False):
    warned = {BITS.get(each, each) for each in regions}
    page = page or "0" + "".join("0" if bit in warned else "1" for bit in range(56, 112))
    detail = f"{signal}{time:031b}{page}"
    crc = _check_bits(detail, (10, 9, 5, 4, 1, 0))
    protected = f"{on_air}01{detail}{flipped(crc, [3]) if bad_crc else crc}"
    header = "1100101000010001" if odd else "0011010111101110"
    return f"0{header}{protected}{_check_bits(protected, _GENERATOR)}"


def particulars(id, *, cancelled=False, two=False):
    return frame(page=f"1{two:d}0{id:09b}{cancelled:d}0{355:010b}0{1396:011b}{40:010b}{7:010b}1")


def flipped(digits, places):
    return "".join("10"[int(each)] if at in places else each for at, each in enumerate(digits))


def packets(digits):
    bits = bytes(255 * int(each) for each in digits)
    return b"\xb0\x80\x00\xcc" + bits[:184] + b"\xb0\x20\x00\x14" + bits[184:].ljust(184, b"\0")


def _telegram(title, event, headline, body, *, age=0, status="通常", cancel=False):
    at = (datetime.now(JAPAN) - timedelta(seconds=age)).isoformat()
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<Report xmlns="http://xml.kishou.go.jp/jmaxml1/">
<Control><Title>{title}</Title><DateTime>{at}</DateTime><Status>{status}</Status></Control>
<Head xmlns="http://xml.kishou.go.jp/jmaxml1/informationBasis1/"><EventID>{event}</EventID>
<InfoType>{"取消" if cancel else "発表"}</InfoType><Headline>{headline}</Headline></Head>
<Body xmlns="http://xml.kishou.go.jp/jmaxml1/body/seismology1/">{body}</Body></Report>""".encode()


def warning(event, *regions, **options):
    areas = "".join(f"<Area><Code>{each}</Code></Area>" for each in regions)
    item = f"<Item><Kind><Code>31</Code></Kind><Areas>{areas}</Areas></Item>"
    headline = f'<Information type="緊急地震速報（府県予報区）">{item}</Information>'
    return _telegram("緊急地震速報（警報）", event, headline, "", **options)


def tsunami(event, codes, **options):
    """`codes` is JMA's for each coast: 62 an advisory, 51 a warning, 53 a major one, 60 lifted."""
    items = "".join(
        f"<Item><Area><Code>{coast}</Code></Area>"
        f"<Category><Kind><Code>{code}</Code></Kind></Category></Item>"
        for coast, code in codes.items()
    )
    body = f"<Tsunami><Forecast>{items}</Forecast></Tsunami>"
    return _telegram("津波警報・注意報・予報a", event, "", body, **options)
