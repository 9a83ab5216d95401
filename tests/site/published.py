"""Made-up files in the layouts in which addresses, outlines and maps are published."""

import io
import json
import zipfile

import osmium
import shapefile

TOWNS = """\
lg_code,machiaza_id,pref,county,city,ward,oaza_cho,oaza_cho_kana,chome,koaza,koaza_kana,ablt_date,remarks
162019,0001001,富山県,,富山市,,見本町,ミホンチョウ,１丁目,,,,
162019,0001002,富山県,,富山市,,見本町,ミホンチョウ,二丁目,,,,
162019,0002000,富山県,,富山市,,大字試験,オオアザシケン,,,,,
162019,0002101,富山県,,富山市,,大字試験,オオアザシケン,,字甲田,アザコウダ,,
162019,0003000,富山県,,富山市,,昔町,ムカシマチ,,,,2001-04-01,
163210,0001000,富山県,中新川郡,舟橋村,,架空,カクウ,,,,,
"""
TOWN_POSITIONS = """\
lg_code,machiaza_id,rep_lon,rep_lat,rep_srid
162019,0001001,137.21,36.70,EPSG:6668
163210,0001000,137.30,36.70,EPSG:6668
"""
HOUSES = """\
lg_code,machiaza_id,blk_id,rsdt_id,rsdt2_id,city,ward,oaza_cho,chome,koaza,blk_num,rsdt_num,rsdt_num2,ablt_date,remarks
162019,0001001,005,001,,富山市,,見本町,１丁目,,5,1,,,
162019,0001001,005,012,,富山市,,見本町,１丁目,,５,012,,,
162019,0001001,005,013,,富山市,,見本町,１丁目,,5,13,,2001-04-01,
162019,0001002,001,002,00101,富山市,,見本町,２丁目,,1,2,101,2999-04-01,
"""
HOUSE_POSITIONS = """\
lg_code,machiaza_id,blk_id,rsdt_id,rsdt2_id,rep_lon,rep_lat,rep_srid
162019,0001001,005,001,,137.2100,36.7000,EPSG:6668
162019,0001001,005,012,,137.2104,36.7002,EPSG:6668
162019,0001001,005,013,,137.2108,36.7004,EPSG:6668
162019,0001002,001,002,00101,137.2200,36.7100,EPSG:6668
"""
LOTS = """\
lg_code,machiaza_id,prc_id,city,ward,oaza_cho,chome,koaza,prc_num1,prc_num2,prc_num3,rsdt_addr_flg
162019,0002000,001230000400000,富山市,,大字試験,,,甲123,4,,0
162019,0002000,001230000500000,富山市,,大字試験,,,甲123,5,,0
162019,0002000,000090000100000,富山市,,大字試験,,,9,1,,0
162019,0002000,000090000200000,富山市,,大字試験,,,9,2,,0
162019,0001001,000770000000000,富山市,,見本町,１丁目,,77,,,1
"""
LOT_POSITIONS = """\
lg_code,machiaza_id,prc_id,rep_lon,rep_lat
162019,0002000,001230000400000,137.2500,36.6500
162019,0002000,001230000500000,137.2502,36.6502
162019,0002000,000090000100000,137.2000,36.6500
162019,0002000,000090000200000,137.3000,36.6500
162019,0001001,000770000000000,137.2101,36.7000
"""
MLIT_TOWNS = """\
都道府県名,市区町村名,大字町丁目コード,大字町丁目名,緯度,経度,大字・字・丁目区分コード
富山県,富山市,162010001002,見本町二丁目,36.711,137.221,3
大阪府,堺市堺区,271410001004,見本町東四丁,34.57,135.48,3
京都府,京都市中京区,261040001000,見本屋町,35.010,135.760,1
京都府,京都市中京区,261040002000,見本屋町,35.015,135.750,1
"""
MLIT_BLOCKS = """\
都道府県名,市区町村名,大字・丁目名,小字・通称名,街区符号・地番,緯度,経度,住居表示フラグ,代表フラグ,更新前履歴フラグ,更新後履歴フラグ
富山県,富山市,見本町二丁目,,7,36.7120,137.2230,1,0,0,0
富山県,富山市,見本町二丁目,,7,36.7130,137.2240,1,1,0,0
富山県,富山市,見本町二丁目,,8,36.7140,137.2250,1,1,0,3
富山県,富山市,山奥,谷,100,36.6000,137.2000,0,1,0,1
"""


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def saved(folder, files):
    """Write files of text or bytes, and return their paths."""
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return [folder / name for name in files]


def square(west, south, side=0.01):
    """Return a ring, clockwise as a Shapefile has it."""
    corners = [(0, 0), (0, 1), (1, 1), (1, 0), (0, 0)]
    return [[west + x * side, south + y * side] for x, y in corners]


def estat(name, ring, city="富山市", key="162010010", kind=8101, prefecture="富山県"):
    said = {"KEY_CODE": key, "PREF_NAME": prefecture, "CITY_NAME": city, "S_NAME": name}
    return said | {"HCODE": kind}, ring


def geojson(features):
    listed = [
        {"type": "Feature", "properties": said, "geometry": {"type": "Polygon", "coordinates": [r]}}
        for said, r in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed}, ensure_ascii=False)


def shapefile_parts(features, encoding="cp932"):
    parts = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts, encoding=encoding) as writer:
        for name in features[0][0]:
            writer.field(name, "C", 40)
        for said, ring in features:
            writer.poly([ring])
            writer.record(*(str(value or "") for value in said.values()))
    return {f"shapes.{suffix}": part.getvalue() for suffix, part in parts.items()}


def extract(path, places, outlines=()):
    """Write an extract of nodes, each a latitude, a longitude and tags, and of named rings."""
    draft = path.with_name("draft.osm.pbf")
    with osmium.SimpleWriter(str(draft)) as writer:
        corners = [(lat, lon, {}) for _, ring in outlines for lon, lat in ring[:4]]
        for id, (lat, lon, tags) in enumerate([*corners, *places], 1):
            writer.add_node(osmium.osm.mutable.Node(id=id, location=(lon, lat), tags=tags))
        for at in range(len(outlines)):
            nodes = [4 * at + corner for corner in (1, 2, 3, 4, 1)]
            writer.add_way(osmium.osm.mutable.Way(id=at + 1, nodes=nodes))
        for id, (name, _) in enumerate(outlines, 1):
            tags = {"boundary": "administrative", "name": name}
            members = [("w", id, "outer")]
            writer.add_relation(osmium.osm.mutable.Relation(id=id, members=members, tags=tags))
    return draft.rename(path)
