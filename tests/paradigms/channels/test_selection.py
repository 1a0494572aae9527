"""Which electrodes to wear."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import rtbci
from rtbci.dsp import montage
from rtbci.errors import DataError
from rtbci.paradigms.channels import places
from rtbci.paradigms.channels.selection import select_channels
from tests.rigs.commands import events, invoke, refusal
from tests.rigs.sessions import altered, relabelled, settings


def test_the_ranking_finds_where_the_simulated_person_imagines(imagery_sessions):
    files = [each.name for each in imagery_sessions]
    output = invoke("channels", *files, "--paradigm", "imagery", "--count", 5, "--plot", "map.png").stdout
    option, chosen = output.splitlines()[-1].split()
    # A hand's rhythm spreads, so a neighbour of C3 or of C4 may serve as well as it does.
    over_the_hands = [{"C3", "C1", "C5", "CP3", "FC5", "FC1"}, {"C4", "C2", "C6", "CP4", "FC6", "FC2"}]
    assert all(side & set(chosen.split(",")) for side in over_the_hands) and "Oz" not in chosen
    assert "round 1" in output and Path("map.png").read_bytes().startswith(b"\x89PNG")
    invoke("train", files[0], "--paradigm", "imagery", option, chosen, "-o", "m.model")
    assert list(rtbci.load_model("m.model").info.channels) == chosen.split(",")


def test_for_p300_a_channel_of_noise_is_never_chosen(recording, later):
    def with_noise(each):
        noise = np.random.default_rng(0).normal(0, 15, (len(each.times), 2)).astype(np.float32)
        info = replace(each.info, channels=("X1", "X2", *each.info.channels))
        return replace(each, info=info, samples=np.c_[noise, each.samples])

    selection = select_channels([with_noise(recording), with_noise(later)], "p300", 4, settings())
    assert not {"X1", "X2"} & set(selection.channels) and selection.score > 0.75 and len(selection.without) == 4


@pytest.mark.parametrize("strategy", ["ranking", "search"])
def test_with_random_labels_the_reported_score_is_chance(imagery_sessions, strategy):
    rng = np.random.default_rng(0)
    drawn = [relabelled(each, lambda x: f"cue/{rng.integers(2)}" if "cue" in x else x) for each in imagery_sessions]
    assert select_channels(drawn, "imagery", 4, settings(), strategy).score < 0.68


@pytest.mark.long
def test_the_studys_layouts_are_compared_class_by_class(imagery_sessions):
    selection = select_channels(imagery_sessions, "imagery", 8, settings({"training.method": "csp-svm"}), "layouts")
    assert list(selection.layouts) == ["all electrodes", *places.ELECTRODE_SETS, "best", "best and worst"]
    assert list(selection.layouts["best"]) == ["score", "feet", "left", "right", "tongue"]


def test_the_search_keeps_a_sensor_in_each_lobe_and_rates_contributions(mental_sessions):
    files = [each.name for each in mental_sessions]
    [found] = events("channels", *files, "--paradigm", "mental", "--strategy", "search")
    info = mental_sessions[0].info
    lobes = places.lobes(montage.positions(info))
    assert all(info.channels.index(name) in lobe for name, lobe in zip(found["channels"], lobes, strict=True))
    assert {rating for row in found["contributions"].values() for rating in row.values()} == {"high", "middle", "low"}


def test_a_meg_helmet_has_eight_lobes(data):
    spots = montage.positions(rtbci.read_recording(data / "formats/yokogawa_160.con").info)
    lobes = places.lobes(spots)
    assert len(lobes) == 8 and sorted(sensor for lobe in lobes for sensor in lobe) == list(range(160))
    assert [np.sign(spots[lobe[0], 0]) for lobe in lobes] == [-1, 1] * 4


def test_unknown_positions_leave_the_ranking_and_explain_the_rest(imagery_sessions):
    unnamed = [replace(each, info=replace(each.info, channels=montage.numbered(16))) for each in imagery_sessions]
    assert len(select_channels(unnamed, "imagery", 3, settings()).chosen) == 3
    with pytest.raises(DataError, match="positions of Ch1"):
        select_channels(unnamed, "imagery", 8, settings(), "search")


def test_too_large_a_count_is_explained(recorded):
    assert "8 good channels" in refusal("channels", recorded, "--count", 9)


def test_the_ranking_finds_the_only_electrodes_that_carry_the_imagery(imagery_sessions):
    def deafened(each):
        others = [column for column, name in enumerate(each.info.channels) if name not in ("C3", "Cz", "C4")]
        return altered(each, np.s_[:, others], rng.normal(0, 15, (len(each.times), len(others))))

    rng = np.random.default_rng(0)
    selection = select_channels(list(map(deafened, imagery_sessions)), "imagery", 3, settings())
    assert set(selection.channels) == {"C3", "Cz", "C4"}
