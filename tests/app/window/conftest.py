import gc

import pytest
from PySide6.QtCore import QEvent, QSettings, Qt

from driving import User
from siteshade_app.session import recovery


@pytest.fixture
def start(qapp, qtbot, tmp_path, monkeypatch):
    """Opens windows, each with a `User`, that keep their settings in the test's own folder."""
    qapp.setOrganizationName("Siteshade tests")
    qapp.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path / "settings"))
    monkeypatch.setattr(recovery, "_folder", lambda: tmp_path / "unsaved")
    monkeypatch.chdir(tmp_path)
    users = []

    def started(source="example:barriers", **options):
        users.append(User(source, **options))
        return users[-1]

    # As in the app, no worker may free a widget.
    gc.disable()
    # Looking through all that earlier tests left would take longer than most tests do.
    gc.freeze()
    yield started
    for user in users:
        user.leaves()
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    # Offscreen, copied shapes would outlive Python and crash its exit.
    qapp.clipboard().clear()
    users.clear()
    gc.collect()
    gc.unfreeze()
    gc.enable()
