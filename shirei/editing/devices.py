"""List the site's devices for an admin, with what each needs in order to register."""

from shirei.dialplan import names
from shirei.editing.schemas import DeviceView, DeviceViews
from shirei.errors import NotFoundError
from shirei.messages import message
from shirei.site.live import LiveSite
from shirei.site.secrets import Secrets
from shirei.store.backlog import Backlog
from shirei.store.journal import JournalEntry


class DeviceList:
    """This service describes the devices in the tables in force."""

    def __init__(self, site: LiveSite, secrets: Secrets, backlog: Backlog) -> None:
        self._site = site
        self._secrets = secrets
        self._backlog = backlog

    def listing(self) -> DeviceViews:
        """Return every device but the trunks."""
        devices = self._site().devices
        stations = {("speaker", id): each.station for id, each in devices.speakers.items()}
        listed = [
            DeviceView(
                kind=kind,
                id=id,
                station=stations.get((kind, id), ""),
                address=sip.uri() if sip else "",
                user="" if sip else names.endpoint(kind, id),
            )
            for kind, id, sip in devices.endpoints()
            if kind not in names.TRUNKS
        ]
        listed += [
            DeviceView(kind="speaker", id=id, station=each.station, address=each.multicast)
            for id, each in devices.speakers.items()
            if each.multicast
        ]
        return DeviceViews(registrar=devices.own.socket, devices=listed)

    def password(self, user: str, by: str) -> str:
        """Return the password of a device that registers. The journal records who asked."""
        if not user or all(each.user != user for each in self.listing().devices):
            raise NotFoundError(message("site.no-such-device", user=user))
        self._backlog.note(JournalEntry(event="password-shown", details={"user": user, "by": by}))
        return self._secrets.device_password(user)
