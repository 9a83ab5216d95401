"""Sites to find places in. The names of towns are real; every coordinate and house is made up."""

from tests.support.sites import write

TOWNS = """prefecture,city,town,reading,koaza,lat,lon
神奈川県,川崎市多摩区,登戸,ノボリト,,35.621,139.563
神奈川県,川崎市多摩区,枡形一丁目,マスガタ 1,,35.614,139.556
神奈川県,川崎市多摩区,枡形二丁目,マスガタ 2,,35.611,139.553
神奈川県,川崎市川崎区,小川町,オガワチョウ,,35.529,139.697
神奈川県,川崎市川崎区,本町一丁目,ホンチョウ 1,,35.535,139.705
神奈川県,川崎市幸区,本町一丁目,ホンチョウ 1,,35.550,139.660
神奈川県,川崎市高津区,溝口二丁目,ミゾノクチ 2,,35.601,139.611
神奈川県,川崎市高津区,梶ケ谷,カジガヤ,,35.588,139.606
神奈川県,川崎市中原区,木月二丁目,キヅキ 2,,35.563,139.654
神奈川県,川崎市中原区,木月祗園町,キヅキギオンチョウ,,35.569,139.649
神奈川県,川崎市中原区,小杉町三丁目,コスギマチ 3,,35.575,139.657
神奈川県,横浜市港北区,大豆戸町,マメドチョウ,,35.514,139.626
神奈川県,横浜市港北区,小川町,オガワチョウ,,35.520,139.620
大阪府,堺市北区,新金岡町二丁,シンカナオカチョウ 2,,34.567,135.512
石川県,七尾市,矢田町,ヤタマチ,,37.031,136.981
石川県,七尾市,矢田町,ヤタマチ,ヨ,37.033,136.984
京都府,京都市中京区,秋野々町,アキノノチョウ,,35.012,135.759
京都府,京都市中京区,竹屋町,タケヤチョウ,,35.015,135.751
京都府,京都市中京区,亀屋町,カメヤチョウ,,35.016,135.766
京都府,京都市中京区,亀屋町,カメヤチョウ,,35.008,135.752
北海道,札幌市東区,北二十一条東三丁目,キタ21ジョウヒガシ 3,,43.088,141.357
北海道,札幌市白石区,本通二丁目北,,,43.051,141.412
岩手県,花巻市,太田,オオタ,第三十地割,39.376,141.064
埼玉県,川口市,大字芝,,,35.838,139.697
埼玉県,川口市,芝二丁目,シバ 2,,35.830,139.690
埼玉県,川口市,芝宮根町,シバミヤネチョウ,,35.843,139.703
大分県,宇佐市,安心院町大,アジムマチダイ,,33.471,131.402
大分県,宇佐市,安心院町荘,アジムマチショウ,,33.438,131.341
"""
AREAS = """area,headquarters
川崎市,own
横浜市港北区,peer
四條畷市,far
糟屋郡須恵町,far
八丈町,far
"""
HEADQUARTERS = """id,name,service,sip,lat,lon
own,見本本部,fire,sip:127.0.0.1,35.531,139.703
peer,見本隣接本部,fire,sip:127.0.0.2,35.519,139.633
far,見本遠方本部,fire,sip:127.0.0.3,34.740,135.640
"""
LANDMARKS = """name,reading,lat,lon,address,aliases,note
川崎市立見本小学校,カワサキシリツミホンショウガッコウ,35.6230,139.5660,,,
見本小学校前,,35.6232,139.5668,,見本小学校,
第二見本小学校,ダイニミホンショウガッコウ,35.5290,139.6990,,,
登戸駅,ノボリトエキ,35.6208,139.5700,,,
見本マート,ミホンマート,35.6215,139.5640,,,
見本マート,ミホンマート,35.5750,139.6560,,,
見本ホーム,ミホンホーム,35.6018,139.6120,川崎市高津区溝口2丁目7番1号,,夜間は北口のみ開錠
見本診療所,,,,川崎市多摩区枡形1-2-3,,
"""
HYDRANTS = """種別,住所,緯度,経度,口径
地下式消火栓,,35.61410,139.55620,150
防火水槽,,35.61500,139.55700,
消火栓,,35.64000,139.56000,100
"""
AEDS = "名称,名称_カナ,緯度,経度,設置位置\n見本会館,ミホンカイカン,35.6145,139.5565,1階ロビー\n"
_KEY = "lg_code,machiaza_id,blk_id,rsdt_id,rsdt2_id"
# 枡形一丁目 has two blocks of houses, which lie 11 m apart from south to north.
HOUSES = [
    (block, n, 35.6139 + n / 1e4, 139.5555 + block / 2e3) for block in (1, 2) for n in (1, 2, 3)
]


def write_site(folder, towns=TOWNS):
    folder.mkdir(exist_ok=True)
    (folder / "site.toml").write_text('format = 1\nheadquarters = "own"\n')
    write(folder, towns=towns, areas=AREAS, headquarters=HEADQUARTERS)
    write_places(folder)
    return folder


def write_places(folder):
    keys = [f"141356,0001001,{block:03},{n:03}," for block, n, _, _ in HOUSES]
    texts = [
        f"{k},川崎市,多摩区,枡形,１丁目,,{b},{n},"
        for k, (b, n, _, _) in zip(keys, HOUSES, strict=True)
    ]
    points = [f"{k},{lon:.6f},{lat:.6f}" for k, (_, _, lat, lon) in zip(keys, HOUSES, strict=True)]
    header = f"{_KEY},city,ward,oaza_cho,chome,koaza,blk_num,rsdt_num,rsdt_num2"
    write(
        folder,
        mt_rsdtdsp_rsdt_pref14="\n".join([header, *texts, ""]),
        mt_rsdtdsp_rsdt_pos_pref14="\n".join([f"{_KEY},rep_lon,rep_lat", *points, ""]),
        landmarks=LANDMARKS,
        landmarks_water=HYDRANTS,
        landmarks_aed=AEDS,
    )


def bare_site(folder, area, seat):
    """A site with nothing but its own headquarters and area."""
    folder.mkdir(exist_ok=True)
    (folder / "site.toml").write_text('format = 1\nheadquarters = "own"\n')
    headquarters = f"id,name,service,sip,lat,lon\nown,見本本部,fire,sip:127.0.0.1,{seat}\n"
    write(folder, areas=f"area,headquarters\n{area},own\n", headquarters=headquarters)
    return folder
