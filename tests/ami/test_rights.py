"""The AMI user needs each class that it has, and is refused what it does not need."""

import pytest

from shirei.ami.client import RefusedError
from shirei.dialplan.names import AMI_READ, AMI_WRITE
from shirei.doctor import probe
from shirei.doctor.manager import one_login
from shirei.sandbox.waiting import until
from shirei.site.secrets import load_secrets
from tests.support.doctor import edited, failure

_CALL = {"Action": "Originate", "Channel": "Local/listen@shirei-probe", "Async": "true"}
NEEDED_FOR = {
    "originate": {**_CALL, "Application": "NoOp"},
    "reporting": {"Action": "Getvar", "Variable": "DEVICE_STATE(PJSIP/shirei-desk-1)"},
    "message": {"Action": "MessageSend", "To": "pjsip:shirei-desk-1", "Body": "alarm"},
}


def login(home):
    return one_login(home.site.settings.asterisk, load_secrets(home.folder))


def user_edited(home, old, new):
    path = home.folder / "asterisk/shirei_manager.conf"
    return edited(path, old, new, home.asterisk, "manager reload")


def without(home, side, classes, right):
    rest = [each for each in classes if each != right]
    return user_edited(home, f"{side}={','.join(classes)}", f"{side}={','.join(rest)}")


@pytest.mark.parametrize("right", AMI_WRITE)
async def test_each_write_class_is_needed(bare, right):
    async with login(bare) as ami:
        assert (await ami.action(NEEDED_FOR[right]))["response"] == "Success"
    async with without(bare, "write", AMI_WRITE, right), login(bare) as ami:
        with pytest.raises(RefusedError, match="Permission denied"):
            await ami.action(NEEDED_FOR[right])
        assert f"lacks write={right} / remove any [shirei]" in await failure(
            bare.folder, "ami rights"
        )


@pytest.mark.parametrize("right", AMI_READ)
async def test_each_read_class_is_needed(bare, right, monkeypatch):
    """For a page's failure, a station's key press and a call's record."""
    monkeypatch.setattr(probe, "_SECONDS", 1.5)
    async with without(bare, "read", AMI_READ, right):
        assert f"of read={right} arrives / remove" in await failure(bare.folder, "ami rights")


async def test_commands_and_changes_to_the_configuration_are_refused(bare):
    for module in ("app_system", "func_shell"):
        assert "Loaded" in await bare.asterisk.command(f"module load {module}.so")
    mark = bare.folder / "mark"
    async with login(bare) as ami:
        for action in (
            {"Action": "Command", "Command": "core show version"},
            {"Action": "GetConfig", "Filename": "manager.conf"},
            {"Action": "UpdateConfig", "SrcFilename": "acl.conf", "DstFilename": "acl.conf"},
            {"Action": "Reload"},
            {"Action": "ModuleLoad", "Module": "app_system", "LoadType": "unload"},
            {"Action": "DialplanExtensionAdd", "Context": "from-pstn", "Extension": "1"},
            {"Action": "Hangup", "Channel": "/.*/"},
            {"Action": "Getvar", "Variable": f"SHELL(touch {mark})"},
            {**_CALL, "Application": "System", "Data": f"touch {mark}"},
            {**_CALL, "Application": "NoOp", "Data": f"${{SHELL(touch {mark})}}"},
        ):
            with pytest.raises(RefusedError, match=r"Permission denied|Forbidden"):
                await ami.action(action)
    assert not mark.exists()


async def test_an_originate_can_still_write_a_file_as_the_manual_warns(bare):
    mark = bare.folder / "written"
    async with login(bare) as ami:
        await ami.action({**NEEDED_FOR["originate"], "Variable": f"FILE({mark})=x"})
    assert await until("the file", mark.exists)


async def test_doctor_warns_of_rights_to_spare(bare):
    async with user_edited(bare, "write=", "write=command,"):
        assert "write=command, needlessly" in await failure(bare.folder, "ami rights", "warning")


async def test_an_address_that_is_not_permitted_is_refused(bare):
    async with user_edited(bare, "permit=127.0.0.0/8", "permit=127.9.9.9/32"):
        assert "refused the user shirei / manager.conf must" in await failure(bare.folder, "ami")
