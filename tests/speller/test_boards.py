"""Boards in the Open Board Format."""

import json
import zipfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rtbci
from rtbci.config import limits
from rtbci.config.settings import SpellerSettings
from rtbci.people.person import find
from rtbci.speller.copying import explain
from rtbci.speller.language import Language
from rtbci.speller.obf import read_board
from rtbci.speller.speller import Speller
from rtbci.values import DIRECTIONS
from tests.rigs.commands import events, only, refusal
from tests.rigs.spelling import labels, page, press

pytestmark = pytest.mark.xdist_group("english")  # one worker reads the word counts

PNG = b"\x89PNG\r\n\x1a\n"


@pytest.fixture(scope="module")
def english():
    return Language.of(SpellerSettings(vocabulary=""))


def archive(files, name="b.obz"):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as zipped:
        for path, content in files.items():
            zipped.writestr(path, content)
    return name


def linked(folder=""):
    home = page({"label": "drinks", "load_board": {"path": "b/2.obf"}}, {"label": "wipe", "action": ":clear"})
    tea = {"label": "tea", "vocalization": "Tea, please", "image_id": 0}
    drinks = page(tea, {"label": "s", "action": "+s"}, images=[{"id": 0, "path": "tea.png"}])
    files = {"manifest.json": '{"root": "b/1.obf"}', "b/1.obf": home, "b/2.obf": drinks, "tea.png": PNG}
    return archive({folder + path: content for path, content in files.items()})


def test_the_formats_own_samples_open_with_their_places_pictures_sounds_and_links(data):
    boards = {file.name: read_board(file) for file in (data / "boards").glob("*.ob?")}
    assert len(boards) == 6 and labels(boards["inline_images.obf"].pages[""].rows) == [["kids", ""], ["", "cat"]]
    board = boards["lots_of_stuff.obz"]
    assert labels(board.pages[board.home].rows) == [["feelings", "+less", "living things"], ["Clear Text", "kitty", ""]]
    happy = next(board.pages["boards/path_images.obf"].buttons())
    assert [board.media[name].content_type for name in (happy.picture, happy.sound)] == ["image/png", "audio/mpeg"]
    assert "nothing is fetched" in board.notices[0]
    assert events("spell", "--board", data / "boards/lots_of_stuff.obz", "--explain", "cat")[-1]["text"] == "feline"
    assert events("spell", "--board", data / "boards/foreign.obf", "--explain", "水很酷哟")[-1]["text"] == "水很酷哟"


@pytest.mark.parametrize("folder", ["", "zipped by hand/"])
def test_links_actions_the_way_back_and_the_keyboard(english, folder):
    speller = Speller(english, DIRECTIONS, board=read_board(linked(folder)))
    press(speller, "drinks", "tea", "s", "Keyboard", "!", "Board", "Back")
    assert speller.text == "Tea, pleases!" and labels(speller.rows)[1] == ["drinks", "wipe"]
    assert press(speller, "I need help") <= 3
    press(speller, "wipe")
    assert speller.text == "" and press(speller, "Pause") <= 4


def test_a_button_that_is_used_often_comes_sooner_and_keeps_its_place(english):
    Path("b.obf").write_text(page(*({"label": f"b{number}"} for number in range(40))))
    speller = Speller(english, DIRECTIONS, board=read_board("b.obf"))
    places, costs = labels(speller.rows), [press(speller, "b7") for _ in range(25)]
    assert costs[0] >= 3 and costs[-1] == 1 and labels(speller.rows) == places


def test_the_everyday_board_has_a_picture_on_every_button_and_none_takes_long(english):
    board = read_board("everyday")
    for button in board.pages[board.home].buttons():
        steps = explain(Speller(english, DIRECTIONS, board=board), button.label)
        assert button.picture in board.media and len(steps) <= 3 and steps[-1].text == button.adds


def test_a_person_presses_a_button_and_keeps_the_board_and_the_count(model_file):
    options = ["--fast", "--seed", 1, "--person", "Ann"]
    found = events("spell", "--model", model_file, "--board", linked(), "--text", "tea", *options)
    assert found[-1]["text"] == only("speech", found)[0]["text"] == "Tea, please"
    Path("b.obz").unlink()
    assert only("layout", events("spell", "--seconds", 1, *options))[0]["rows"][1][0][0] == "drinks"
    assert sum(find("Ann").button_presses().values()) == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_board_reads_the_same_however_it_was_saved(encoding):
    Path("b.OBF").write_text('{"buttons": [{"id": 1, "label": "café"}],\r\n"grid": {"order": [["1"]]}}', encoding)
    assert labels(read_board("b.OBF").pages[""].rows) == [["café"]]


@pytest.mark.parametrize("path", ["../x.png", "C:\\x.png", "a/../../x.png"])
def test_an_archive_with_a_file_outside_itself_is_refused(path):
    files = {"1.obf": page({"label": "a"}), path: PNG}
    assert "leaves the archive" in refusal("spell", "--board", archive(files), "--explain", "a")


def test_a_path_that_leaves_the_archive_is_never_followed_and_costs_only_its_picture(tmp_path):
    (tmp_path / "inner").mkdir()
    (tmp_path / "x.png").write_bytes(PNG)
    for path in ("../x.png", str(tmp_path / "x.png"), "a/../../x.png"):
        named = page({"label": "a", "image_id": 1}, images=[{"id": 1, "path": path}])
        board = read_board(archive({"1.obf": named}, "inner/b.obz"))
        assert board.media == {} and "1 of its pictures" in board.notices[0]


def test_odd_paths_are_found_and_a_damaged_page_costs_only_its_link():
    links = [{"label": name, "load_board": {"path": path}} for name, path in (("on", "/b/2.obf"), ("off", "b/3.obf"))]
    images = [{"id": 1, "path": "/symbols/tea.png"}, {"id": 2, "path": "../images/milk.png"}]
    manifest = {"root": "/b/1.obf", "paths": {"images": {"1": "images//symbols/tea.png"}}}
    files = {"manifest.json": json.dumps(manifest), "b/1.obf": page(*links), "b/3.obf": "{"}
    files["b/2.obf"] = page({"label": "tea", "image_id": 1}, {"label": "milk", "image_id": 2}, images=images)
    board = read_board(archive(files | {"images//symbols/tea.png": PNG, "images/milk.png": PNG + b"2"}))
    assert [button.link for button in board.pages[board.home].buttons()] == ["b/2.obf", ""]
    assert len(board.media) == 2 and "off" in board.notices[-1]


NEXT = {"load_board": {"path": "2.obf"}}


@pytest.mark.parametrize(
    ("button", "text", "is_told"),
    [
        ({"vocalization": "in my"} | NEXT, "cold tea in my", False),
        ({"ext_coughdrop_add_to_vocalization": True} | NEXT, "cold tea key", False),
        ({"vocalization": "drinks", "ext_coughdrop_add_to_vocalization": False} | NEXT, "cold tea", False),
        ({"ext_coughdrop_link_disabled": True} | NEXT, "cold tea key", False),
        (NEXT, "cold tea", False),
        ({"load_board": {"path": "boards/undefined.obf"}}, "cold tea", True),
        ({"action": ":deleteword"}, "cold ", False),
        ({"action": ":plural"}, "cold tea", True),
        ({"vocalization": ":shift"}, "cold tea", True),
        ({"vocalization": "+s && :space"}, "cold teas ", False),
        ({"action": "+s", "vocalization": "ess"}, "cold teas", False),
        ({"action": ":home", "vocalization": "please"}, "cold tea please", False),
        ({"vocalization": " "}, "cold tea ", False),
        ({"vocalization": ":)"}, "cold tea :)", False),
        ({"vocalization": ":drink"}, "cold tea Trinken", False),
        ({"url": "https://example.org"}, "cold tea", True),
    ],
)
def test_a_button_types_what_its_author_gave_it_to_say_and_nothing_else(english, button, text, is_told):
    strings = {"en": {":drink": "Drink"}, "de": {":drink": "Trinken"}}
    home = page({"label": "cold tea"}, {"label": "key"} | button, locale="de_AT", strings=strings)
    board = read_board(archive({"1.obf": home, "2.obf": page({"label": "knee"})}))
    press(speller := Speller(english, DIRECTIONS, board=board), "cold tea", "key")
    assert speller.text == text
    assert any(notice.code == "board-buttons-unsupported" and "key" in notice for notice in board.notices) == is_told


def test_a_button_that_speaks_and_links_is_copied_and_back_leads_back(english, model_file):
    home = page({"label": "It hurts", "vocalization": "It hurts in my"} | NEXT)
    name = archive({"1.obf": home, "2.obf": page({"label": "knee"}, {"label": "up", "action": ":back"})})
    assert events("spell", "--board", name, "--explain", "knee")[-1]["text"] == "It hurts in my knee"
    copied = events("spell", "--model", model_file, "--board", name, "--text", "knee", "--fast", "--seed", 1)
    assert copied[-1]["text"] == "It hurts in my knee"
    press(speller := Speller(english, DIRECTIONS, board=read_board(name)), "It hurts", "up")
    assert labels(speller.rows)[1] == ["It hurts"]


def test_an_archive_past_the_limit_is_refused_and_a_page_is_no_picture(monkeypatch):
    fake = {"id": 1, "data": "data:image/png,<html><script>alert(1)</script>"}
    name = archive({"1.obf": page({"label": "a", "image_id": 1}, images=[fake]), "zeros": bytes(2**21)})
    assert read_board(name).media == {}
    monkeypatch.setattr(limits, "BOARD_BYTES", 2**20)
    assert "limit of 1 MB" in refusal("spell", "--board", name, "--explain", "a")


JSON = st.recursive(
    st.none() | st.integers(-1, 2) | st.floats() | st.text("a:+", max_size=2),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["id", "path", "data", "order"]), inner)
    ),
    max_leaves=5,
)


@given(st.sampled_from(["label", "action", "actions", "load_board", "image_id", "id"]), JSON, JSON, JSON)
def test_any_board_is_used_or_refused_in_words(english, field, value, images, columns):
    grid = {"order": [[0]], "columns": columns}
    Path("b.obf").write_text(page({"label": "a", "image_id": 1} | {field: value}, images=images, grid=grid))
    try:
        speller = Speller(english, DIRECTIONS, board=read_board("b.obf"))
    except rtbci.RtbciError as error:
        assert "b.obf" in str(error)
    else:
        assert press(speller, "I need help") <= 3
