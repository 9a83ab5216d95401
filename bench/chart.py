"""`python -m bench.chart < figures.json > docs/figures.svg`: the benchmark's times as bars."""

import json
import sys
from collections.abc import Iterator

GROUPS = {
    "INVITE in to INVITE out": {
        "Dial() alone": "route_dial_ms",
        "Null FastAGI": "route_null_fastagi_ms",
        "Shirei": "route_shirei_ms",
        "pyst2 script": "route_pyst2_ms",
    },
    "A dispatch to sound at 50 speakers": {
        "Shirei": "page_50_shirei_ms",
        "Page()": "page_50_page_app_ms",
    },
    "A dispatch to sound at 200 speakers": {
        "Shirei": "page_200_shirei_ms",
        "Page()": "page_200_page_app_ms",
    },
    "A warning to sound at 50 speakers": {
        "Shirei": "quake_ms",
        "Bare Originates": "quake_originate_ms",
    },
}
_WIDTH, _LEFT, _LONGEST, _ROW = 640, 130, 420, 22


def _rows(figures: dict[str, float]) -> Iterator[str]:
    for title, bars in GROUPS.items():
        yield f'<text x="10" y="15" font-weight="bold">{title}</text>'
        most = max(figures[key] for key in bars.values())
        for name, key in bars.items():
            ms, colour = figures[key], "#c0392b" if name == "Shirei" else "#8a949e"
            width = round(_LONGEST * ms / most)
            yield (
                f'<text x="{_LEFT - 8}" y="15" text-anchor="end">{name}</text>'
                f'<rect x="{_LEFT}" y="3" width="{width}" height="16" fill="{colour}"/>'
                f'<text x="{_LEFT + width + 6}" y="15">{ms:.{int(ms < 10)}f} ms</text>'
            )
    yield '<text x="10" y="15">Medians; shorter is better. Each group has its own scale.</text>'


def main() -> None:
    rows = list(_rows(json.load(sys.stdin)))
    size = f'width="{_WIDTH}" height="{(len(rows) + 1) * _ROW}"'
    print(
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13">'
    )
    print(f'<rect {size} fill="white"/>')
    for number, row in enumerate(rows):
        print(f'<g transform="translate(0 {8 + number * _ROW})">{row}</g>')
    print("</svg>")


main()
