import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from make_model_fixture import probe_decisions

from rolandic.decoding.model import load_model, save_model
from rolandic.decoding.online.decoder import Decoder
from rolandic.errors import RolandicError

FIXTURES = Path(__file__).parents[2] / "fixtures"


def rewritten(source, target, changes):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name, content in ({name: old.read(name) for name in old.namelist()} | changes).items():
            if content is not None:
                new.writestr(name, content)
    return target


def stored(array):
    content = io.BytesIO()
    np.save(content, array, allow_pickle=True)
    return content.getvalue()


def test_a_model_opens_as_it_was_saved(calibration, model_path):
    saved, opened = calibration.model, load_model(model_path)
    for name in (
        "recipe",
        "classes",
        "rate",
        "layout",
        "channels",
        "info",
        "thresholds",
        "responses",
        "usable",
        "recordings",
    ):
        assert getattr(opened, name) == getattr(saved, name)
    assert opened.validation == json.loads(json.dumps(saved.validation))
    np.testing.assert_equal(opened.arrays, saved.arrays)


@pytest.mark.parametrize("version", [1, 2, 3])
@pytest.mark.parametrize("saved_again", [False, True])
def test_each_format_decides_as_it_did_when_written(version, saved_again, tmp_path):
    expected, path = json.loads((FIXTURES / f"model-v{version}.json").read_text()), FIXTURES / f"model-v{version}.model"
    if saved_again:
        load_model(path).save(path := tmp_path / "again.model")
    found = probe_decisions(load_model(path))
    # Earlier formats are given today's rule, under which the same commands begin and end within a second.
    for second, command in enumerate(found["commands"]):
        slack = int(version < 3)
        assert command in expected["commands"][max(0, second - slack) : second + slack + 1]
    assert {"left", "right"} < set(found["commands"])
    np.testing.assert_allclose(found["probabilities"], expected["probabilities"], atol=1e-4)


def test_a_newer_format_is_refused_by_name(model_path, tmp_path):
    manifest = json.dumps({"format": "rolandic-model", "version": 4})
    with pytest.raises(RolandicError, match="newer version"):
        load_model(rewritten(model_path, tmp_path / "m", {"manifest.json": manifest}))


def test_a_pickle_inside_is_refused_and_not_run(model_path, tmp_path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    with pytest.raises(RolandicError, match="damaged"):
        load_model(rewritten(model_path, tmp_path / "m", {"taper.npy": stored(np.array([Trap()]))}))
    assert not (tmp_path / "ran").exists()


def test_every_array_that_is_missing_or_misshapen_is_refused(calibration, model_path, tmp_path):
    for name, array in calibration.model.arrays.items():
        wrong = [None, stored(array * np.nan), stored(np.array([array, array]))]
        for content in wrong + ([stored(array[..., :-1])] if array.ndim else [stored(array * 0)]):
            with pytest.raises(RolandicError, match="damaged"):
                Decoder(load_model(rewritten(model_path, tmp_path / "m", {f"{name}.npy": content})))


def test_a_cut_or_corrupted_file_is_refused_or_unchanged(calibration, model_path, tmp_path):
    whole, rng, path = model_path.read_bytes(), np.random.default_rng(0), tmp_path / "m"
    for place in [0, *rng.integers(len(whole), size=40), *rng.integers(len(whole) - 1200, len(whole), size=80)]:
        path.write_bytes(whole[:place])
        with pytest.raises(RolandicError, match="damaged"):
            load_model(path)
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        try:
            model = load_model(path)
            Decoder(model)
        except RolandicError:
            continue
        np.testing.assert_equal(model.arrays, calibration.model.arrays)


def test_a_failed_write_keeps_the_old_model(calibration, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "m").write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(RolandicError, match="No space"):
        save_model(calibration.model, tmp_path / "m")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"m": "old"}
