"""What a dispatcher must know at once. An alarm holds nothing personal."""

import asyncio
import contextlib
import logging
from collections import Counter
from collections.abc import Callable
from enum import Enum

from shirei.ami.client import Ami
from shirei.dialplan import names
from shirei.errors import NotFoundError, UnavailableError
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog
from shirei.store.entries import Alarm, JournalEntry
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import japan_now

log = logging.getLogger(__name__)


class AlarmKind(Enum):
    """In English and in Japanese. `{0}` is the subject, and `{1}` the cause."""

    WAITING = ("A caller is waiting: nobody took the call", "応答のない通報が待機しています")
    MISSED = ("A caller hung up unanswered; see `shirei missed`", "応答前に切れた通報があります")
    UNKNOWN_NUMBER = (
        "Trunk {0} delivered a call to an unknown number, and it was refused: {1}. "
        "If that stands for an emergency number, list it in carriers.csv",
        "回線 {0} から未登録の番号への着信があり、切断されました: {1}。"
        "緊急通報の着信番号であれば、通信事業者回線の表に登録してください",
    )
    POSITION = (
        "The carrier now places the caller of case {0} elsewhere; check the place",
        "事案 {0} の通報者について、別の場所の位置通知が届きました。場所を確認してください",
    )
    PAGE = ("A page to {0} did not play: {1}", "{0} への放送ができませんでした")
    HELD = (
        "Pages are held up: Asterisk is unreachable",
        "Asterisk に接続できず、放送が止まっています",
    )
    VOICE = ("The voice failed: pages have a stored phrase", "音声合成に失敗し、定型文を放送します")
    SENSOR = ("A sensor raised case {0}", "センサーの発報で事案 {0} が開かれました")
    AIDING = (
        "Our units are going to help {1}, as case {0}",
        "{1} への応援に出動します（事案 {0}）",
    )
    SHORT = ("Case {0} is short of units: {1}", "事案 {0} の車両が足りません")
    AID = ("{0} has not confirmed the latest on case {1}", "{0} に事案 {1} の変更が届いていません")
    UNACKNOWLEDGED = (
        "Station {0} has not acknowledged case {1}",
        "{0} から事案 {1} の確受がありません",
    )
    TURNOUT = ("Station {0} has not turned out for case {1}", "{0} が事案 {1} に出動していません")
    NO_SPEAKER = ("Station {0} has no speaker to page", "{0} にスピーカーがありません")
    NO_GROUP = ("No radio group is free for case {0}", "事案 {0} の無線グループに空きがありません")
    ASTERISK = ("Asterisk is unreachable: {1}", "Asterisk に接続できません")
    STORE = ("Cases cannot be saved or dispatched: {1}", "事案の保存と指令ができません")
    REPLICA = ("A failover of the store could lose cases: {1}", "保存先の複製が止まっています")
    PROCESS = (
        "Process {0} cannot stand in: {1}",
        "予備のプロセス {0} が引き継げない状態です",
    )
    OUTPOST = ("Speech does not reach Asterisk: {1}", "音声を Asterisk に届けられません")
    RECORDS_LOST = ("Some records could not be saved", "一部の記録を保存できませんでした")
    MAP = ("Peers' states are unknown: {1}", "他本部の状況を取得できません")
    DESK = ("Desk {0} does not reply", "指令台 {0} が応答しません")
    SPEAKER = ("Speaker {0} cannot be paged: {1}", "スピーカー {0} に放送できません")
    RADIO = ("Radio {0} cannot be paged: {1}", "無線 {0} に放送できません")
    READER = ("The card reader in {0} is silent", "{0} のカードリーダーが応答しません")
    CARRIER = ("The trunk to carrier {0} does not reply", "回線 {0} が応答しません")
    PEER = ("The trunk to {0} does not reply", "{0} への回線が応答しません")
    TABLES = ("An edit to the tables is not in force: {1}", "表の変更が反映されていません")
    RESTART = (
        "Restart Shirei for these settings to take effect: {1}",
        "設定の反映には再起動が必要です: {1}",
    )
    CONFIGURATION = (
        "Asterisk's configuration is behind the tables: {1}",
        "Asterisk の設定が表の内容と一致していません",
    )
    QUAKE_SOURCE = (
        "Earthquake warnings may not arrive from {0}: {1}",
        "{0} から緊急地震速報を受信できません",
    )
    QUAKE_UNREAD = ("A telegram from {0} was refused: {1}", "{0} からの電文を読めませんでした")
    QUAKE_STALE = (
        "A warning for our region came {1} late and was not sounded; check {0} and our clock",
        "管内への警報が遅れて届いたため、放送しませんでした。{0} と時計を確認してください",
    )
    CLOCK = (
        "A telegram is dated {1} ahead of our clock, so stale ones may sound",
        "電文の時刻より時計が遅れています。古い警報が放送されるおそれがあります",
    )
    CONTACT = ("Contact {0} did not work: {1}", "接点出力 {0} が動作しませんでした")
    RELAY = ("The tuner's {0} could not be relayed: {1}", "チューナーの中継ができませんでした")
    DISK = ("The disk is nearly full: {1}", "ディスクの空きがわずかです")

    def id(self, subject: str = "") -> str:
        return ":".join(filter(None, (self.name.lower().replace("_", "-"), subject)))


class Alarms:
    """Kept in memory first, because one of them is that the store is down."""

    def __init__(self, site: LiveSite, ami: Ami, store: Store, backlog: Backlog) -> None:
        self._site = site
        self._ami = ami
        self._backlog = backlog
        self.on_change: Callable[[], None] = lambda: None
        self._active: dict[str, Alarm] = {}
        self._to_show: asyncio.Queue[Alarm] = asyncio.Queue(100)
        self._store = store
        self._unstored: Counter[str] = Counter()  # changes on their way, by id
        self.read_again()

    @property
    def active(self) -> list[Alarm]:
        return sorted(self._active.values(), key=lambda alarm: alarm.raised_at)

    def sound(self, trouble: AlarmKind, subject: str = "", cause: str = "") -> None:
        """Each time goes to the desk phones and the journal; the list keeps the latest."""
        text, text_ja = (words.format(subject, cause) for words in trouble.value)
        alarm = Alarm(id=trouble.id(subject), raised_at=japan_now(), text=text, text_ja=text_ja)
        self._active[alarm.id] = alarm
        self.on_change()
        log.warning("ALARM %s", text)
        with contextlib.suppress(asyncio.QueueFull):
            self._to_show.put_nowait(alarm)
        self._write(alarm.id, lambda transaction: transaction.put_alarm(alarm))
        self._backlog.note(JournalEntry(event="alarm", details={"id": alarm.id, "text": text}))

    def reword(self, trouble: AlarmKind, subject: str, cause: str) -> None:
        """Change what an alarm that is on says, without sounding it again."""
        text, text_ja = (words.format(subject, cause) for words in trouble.value)
        if before := self._active.get(trouble.id(subject)):
            self._active[before.id] = alarm = before.but(text=text, text_ja=text_ja)
            self.on_change()
            self._write(alarm.id, lambda transaction: transaction.put_alarm(alarm))

    def is_on(self, trouble: AlarmKind, subject: str = "") -> bool:
        return trouble.id(subject) in self._active

    def clear(self, id: str, by: str | None = None) -> None:
        """`by` is the person who acknowledged it; None when the trouble ended by itself."""
        if self._active.pop(id, None):
            self.on_change()
            log.info("alarm cleared: %s", id)
            self._write(id, lambda transaction: transaction.remove_alarm(id))
            self._backlog.note(JournalEntry(event="alarm-cleared", details={"id": id, "by": by}))
        elif by is not None:
            raise NotFoundError(f"there is no alarm {id!r}; `shirei status` lists them")

    async def run(self) -> None:
        """Show each alarm on the desk phones, as a SIP text message."""
        while True:
            alarm = await self._to_show.get()
            for desk in self._site().devices.desks:
                with contextlib.suppress(UnavailableError):
                    to = names.endpoint("desk", desk)
                    await self._ami.send_text(to, f"{alarm.text_ja}\n{alarm.text}")

    def read_again(self) -> None:
        """Take the store's word for all but our own changes that have not reached it."""

        async def read() -> None:
            stored = await self._store.transact(UnitOfWork.alarms)
            ours = {id: alarm for id, alarm in self._active.items() if id in self._unstored}
            self._active = {a.id: a for a in stored if a.id not in self._unstored} | ours
            self.on_change()

        self._backlog.add(read)

    def _write(self, id: str, change: Callable[[UnitOfWork], None]) -> None:
        async def landed() -> None:
            self._unstored -= Counter([id])

        self._unstored[id] += 1
        self._backlog.write(change)
        self._backlog.add(landed)
