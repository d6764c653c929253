"""What every page works with: the utility, the open zone, the loggers and the user's preferences."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from nightflow.app.announcements import Announcer
from nightflow.app.background_work import Job, Lane, Work
from nightflow.app.loggers.logger_fleet import Fleet
from nightflow.app.preferences import Preferences, own_folder
from nightflow.app.theme import apply_theme
from nightflow.app.widgets import dialogs
from nightflow.app.zone.open_zone import OpenZone
from nightflow.model.errors import InputError
from nightflow.model.messages import Message
from nightflow.model.safe_write import check_is_not_input


class WindowSession(QObject):
    """A page connects only its own methods to these signals, so that the connection goes when the page does."""

    units_changed = Signal()
    look_changed = Signal()
    """The theme or the units."""
    page_wanted = Signal(str)
    leaving_zone = Signal()
    """Each form must take up what has just been typed."""
    zone_replaced = Signal()
    utility_replaced = Signal()
    utility_changed = Signal()
    """A file in its folder was written."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.preferences, self.announcer = Preferences(self), Announcer(self)
        self.work = Work(self.announcer.fail, self)
        self.fleet = Fleet(self.work, self.announcer, self)
        self.zone = OpenZone(self.work, self.announcer, self)
        """Another zone is another object. With no file and no data, it stands for the whole utility."""
        self.theme, self.units = apply_theme(self.preferences.theme), self.preferences.units
        self.preferences.changed.connect(self._follow)

    @property
    def utility(self) -> Path:
        return self.preferences.utility

    @property
    def folder(self) -> Path:
        """Where to offer to save what comes of the open zone."""
        return next((path.parent for path in (self.zone.path, *self.zone.paths) if path), self.utility)

    def go_to(self, page: str) -> None:
        self.page_wanted.emit(page)

    def set_zone(self, zone: OpenZone | None = None) -> None:
        before, self.zone = self.zone, zone or OpenZone(self.work, self.announcer, self)
        self.zone.saved.connect(self.utility_changed)
        self.preferences.set("zone", self.zone.path or "")
        self.zone_replaced.emit()
        before.close()

    def set_utility(self, folder: Path) -> None:
        if folder != own_folder("demo").resolve():
            self.preferences.set("downloads", folder)
        self.preferences.set("utility", folder)
        self.preferences.remember(folder)
        self.set_zone()
        self.utility_replaced.emit()

    def save(self, lane: Lane, what: str, path: Path, write: Callable[[Job], object]) -> None:
        def written(result: object) -> None:
            self.announce_saved(what, path, *getattr(result, "warnings", ()))

        try:
            check_is_not_input(path, self.zone.paths)
        except InputError as error:
            self.announcer.say(str(error), "problem")
        else:
            self.announcer.say()
            self.work.start(lane, write, written, title=f"Writing {path.name}", precious=True)

    def announce_saved(self, what: str, path: Path, *warnings: str) -> None:
        words = Message.joined((f"{what} is saved in {path}.", *warnings))
        self.announcer.say(words, "warning" if warnings else "good", ("Open it", partial(dialogs.reveal, path)))

    def _follow(self, preference: str) -> None:
        if preference in ("theme", "units"):
            self.theme, self.units = apply_theme(self.preferences.theme), self.preferences.units
            if preference == "units":
                self.units_changed.emit()
            self.look_changed.emit()
