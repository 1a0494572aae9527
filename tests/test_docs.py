"""The manual keeps up with the product."""

import re
import tomllib
from pathlib import Path

import pytest

import rtbci
from rtbci.cli import app
from rtbci.config import Settings
from rtbci.config.schema import keys
from tests import CHECKOUT

PLACES = ("*.md", "docs/*.md", "calibration/*.md", "firmware/*.md", "rtbci/**/*.md")
PAGES = [page for place in PLACES for page in sorted(CHECKOUT.glob(place))]


def text_of(page):
    return (CHECKOUT / page).read_text(encoding="utf-8")


def installed(source_file):
    """Where a file of the package is when a wheel is tested, in a checkout that lacks the package's code."""
    return Path(rtbci.__file__).parents[1] / source_file.resolve().relative_to(CHECKOUT.resolve())


def anchor_of(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def test_every_setting_and_command_is_described():
    settings, commands = text_of("docs/settings.md"), text_of("docs/commands.md")
    assert [
        key for key in keys(Settings) if "." in key and f"{key.removeprefix('source.brainflow.')}`" not in settings
    ] == []
    assert [each.name for each in app.registered_commands if f"| `{each.name}" not in commands] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(CHECKOUT).as_posix())
def test_links_lead_somewhere_and_settings_are_valid(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / file if file else page
        assert target.exists() or installed(target).exists(), file
        if anchor:
            assert anchor in map(anchor_of, re.findall("^#+ (.*)", text_of(target), re.M))
    for example in re.findall("```toml\n(.*?)```", text_of(page), re.S):
        Settings.model_validate(tomllib.loads(example))
