"""This module lists the headers and words that tables share, each with the documented one first.

A header after ~ is vague, and counts only where the table has no better one.
"""

from shirei.kinds import TYPE_WORDS, UnitType

ID = "id 識別子 ~コード"
NAME = "name 名称 名前 氏名"
HEADQUARTERS = "headquarters 本部 本部ID 消防本部 管轄本部 ~管轄 hq"
AREA = "area 区域 ~地域 管轄区域 ~エリア"
ADDRESS = "address 住所 所在地"
READING = "reading 読み よみ 読み仮名 ふりがな フリガナ カナ kana"
NUMBER = "number 電話番号 ~番号 電話 phone phone_number tel telephone"
STATION = "station 署所 消防署 署 ~所属"
SIP = "sip SIPアドレス sip_uri 接続先"
LAT = "lat 緯度 latitude"
LON = "lon 経度 longitude lng"
TYPE = "type ~種別 災害種別 事案種別"
SUBTYPE = "subtype 小種別 細別"
DISTRICT = "district 地区 地区名"
BRIGADE = "brigade 消防団 分団"
ROOM = "room 部屋 室名"
CREW = "crew 必要人員 ~人員"
SHIFT = "shift 部 ~勤務"
SCALE = "scale 規模 出場次数"
NAMED_UNITS = "units 指定車両"

CASE_TYPES = {kind: f"{kind} {word}" for kind, word in TYPE_WORDS.items()}
UNIT_TYPES = {
    UnitType.PUMP: "pump ポンプ ポンプ車",
    UnitType.LADDER: "ladder はしご はしご車",
    UnitType.RESCUE: "rescue 救助 救助工作車",
    UnitType.AMBULANCE: "ambulance 救急 救急車",
    UnitType.COMMAND: "command 指揮 指揮車",
    UnitType.PATROL: "patrol パトカー 警ら",
}
