"""This module launches the system's browsers, with their own requests to other hosts off."""

import contextlib
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from tests.support.processes import require_programs, running_process, wait_for

_CHROMIUM_FLAGS = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
)
_FIREFOX_PREFERENCES = {
    "app.normandy.enabled": False,
    "browser.region.network.url": "",
    "browser.safebrowsing.provider.mozilla.updateURL": "",
    "browser.topsites.contile.enabled": False,
    "datareporting.healthreport.documentServerURI": "",
    "dom.push.connection.enabled": False,
    "extensions.blocklist.enabled": False,
    "extensions.systemAddon.update.enabled": False,
    "extensions.webservice.discoverURL": "",
    "network.captive-portal-service.enabled": False,
    "network.sntp.pools": "",
    "network.trr.mode": 5,  # no DNS over HTTPS
    "services.settings.server": "data:,#remote-settings-dummy/v1",
    # Whatever a later Firefox adds finds no host. The tests' addresses are numbers.
    "network.dns.disabled": True,
    "network.proxy.type": 0,
}


@contextlib.contextmanager
def chromium(playwright):
    """This function launches Chromium."""
    require_programs("chromium")
    program = shutil.which("chromium")
    with playwright.chromium.launch(executable_path=program, args=_CHROMIUM_FLAGS) as browser:
        yield browser


@contextlib.contextmanager
def firefox(playwright):
    """This function launches an ordinary Firefox, which Playwright drives by WebDriver BiDi."""
    program = "firefox" if shutil.which("firefox") else "firefox-esr"
    require_programs(program, "pulseaudio")
    with _silent_sound_card() as sound_server:
        # Without the second variable, Firefox ignores our `services.settings.server`.
        variables = {"PULSE_SERVER": sound_server, "MOZ_REMOTE_SETTINGS_DEVTOOLS": "1"}
        with playwright.firefox.launch(
            channel="moz-firefox",
            executable_path=shutil.which(program),
            firefox_user_prefs=_FIREFOX_PREFERENCES,
            env=os.environ | variables,
        ) as browser:
            yield browser


@contextlib.contextmanager
def _silent_sound_card():
    """This function starts a private PulseAudio, since Firefox stops a sound that has no card."""
    with tempfile.TemporaryDirectory() as folder:
        socket = Path(folder, "socket")
        command = ["pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", "--realtime=no"]
        command += ["--high-priority=no", "--load=module-null-sink norewinds=1"]
        command += [f"--load=module-native-protocol-unix socket={socket} auth-anonymous=1"]
        variables = dict.fromkeys(("HOME", "XDG_RUNTIME_DIR"), folder)
        variables |= {"PATH": os.environ["PATH"], "DBUS_SESSION_BUS_ADDRESS": "disabled:"}
        with running_process(command, env=variables, stderr=subprocess.DEVNULL):
            wait_for(socket.exists, 30)
            yield f"unix:{socket}"
