"""This module lists the characters that stand for each other in place names.

Each pair is an old or variant form, and then the usual one. Unicode's own normalisation already
merges the compatibility forms, such as those of 塚 and 神.
"""

_KANA = "ヶケ ヵケ がケ ガケ のノ 之ノ ッツ"
_KANJI = """
    﨑崎 嵜崎 碕崎 髙高 澤沢 龍竜 惠恵 舘館 檜桧 曾曽 邊辺 邉辺 濱浜 濵浜 槇槙 籠篭 渕淵 渊淵
    嶋島 嶌島 嶹島 竈釜 竃釜 條条 祗祇 莵菟 兔兎 巿市 彌弥 檮梼 鰺鯵 諌諫 藪薮 籔薮 澁渋 澀渋
    櫻桜 廣広 國国 圀国 學学 會会 驛駅 縣県 區区 瀧滝 淺浅 榮栄 壽寿 萬万 與与 豐豊 寶宝 寳宝
    眞真 德徳 黑黒 鹽塩 關関 藏蔵 當当 傳伝 圓円 團団 稻稲 穗穂 龜亀 鷄鶏 鷗鴎 蘆芦 葦芦 禮礼
    靜静 淨浄 淸清 靑青 齋斎 齊斉 萊莱 賴頼 瀨瀬 橫横 黃黄 綠緑 內内 戶戸 吳呉 吞呑 攝摂 鐵鉄
    鑛鉱 礦鉱 發発 兒児 兩両 乘乗 來来 佛仏 假仮 儘侭 劍剣 劔剣 剱剣 釼剣 勳勲 參参 雙双 單単
    嚴厳 壹壱 貳弐 奧奥 將将 對対 峽峡 嶽岳 峯峰 巖巌 巢巣 帶帯 彈弾 惡悪 戀恋 拜拝 插挿 數数
    晝昼 曉暁 樂楽 樓楼 權権 檢検 歸帰 殘残 氣気 溪渓 滿満 灣湾 燈灯 燒焼 爐炉 狹狭 獨独 甁瓶
    疊畳 碎砕 禪禅 稱称 竝並 絲糸 經経 繩縄 續続 總総 聽聴 舊旧 莊荘 藝芸 藥薬 蟲虫 蠶蚕 螢蛍
    衞衛 觀観 譽誉 讚讃 賣売 轉転 邨村 鄕郷 醫医 釋釈 錢銭 鎭鎮 鑄鋳 險険 隱隠 雜雑 靈霊 顯顕
    餘余 驒騨 體体 髮髪 鹼鹸 麥麦 麴麹 點点 齒歯 臺台 實実 寬寛 增増 溫温 步歩 涉渉 每毎 緣縁
    薰薫 繫繋 蟬蝉 蠣蛎 鶯鴬 鈎鉤 枡桝 栁柳 桺柳 桒桑 𠮷吉 冨富 凉涼 舩船 堯尭 遙遥 亙亘 篦箆
    壺壷 頸頚 灌潅 礪砺 賤賎 鰕蝦 埜野 杦杉 枩松 﨔欅 嵓岩 舖舗 鋪舗 菴庵 礒磯 罐缶 窰窯
    槪概 姬姫 敎教 晚晩 曆暦 歷歴 甞嘗 邇迩 禰祢 禱祷 穐秋 﨟臈 陦島 舍舎 處処
"""

# One character for one, so that an index into a folded text fits the original too.
VARIANTS = {ord(pair[0]): pair[1] for pair in (_KANA + _KANJI).split()}
