"""What tells two models apart, in keys and in reprs."""

import subprocess
import sys

import pytest

import windlib
from windlib import make_model
from windlib.models import identity

SOURCE = """
from windlib.models.base import Estimate
from windlib.models.idw import InverseDistance
GAIN = {gain}
def scale(wind): return GAIN * wind {tail}
class Scaled(InverseDistance):
    def _estimate(self, sites): return Estimate(scale(super()._estimate(sites).wind))
"""


def subclass(gain=2, tail=""):
    exec(SOURCE.format(gain=gain, tail=tail), names := {"__name__": "__main__"})
    return names["Scaled"]


def test_it_changes_with_the_class_its_code_and_the_settings():
    models = [make_model("idw"), make_model("idw", power=3), subclass()(), subclass(3)(), subclass(tail="+ 1")()]
    models += [make_model("blend", models=[each]) for each in models]
    assert len({model.identity for model in models}) == len(models)


def test_it_is_the_same_in_another_process():
    script = SOURCE.format(gain=2, tail="") + "print(Scaled().identity)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == subclass()().identity


def test_it_covers_the_bundled_geography(monkeypatch, tmp_path):
    monkeypatch.setattr(identity, "bundled", lambda name: tmp_path / name)
    digests = set()
    for content in (b"one coast", b"another"):
        (tmp_path / "surface.npz").write_bytes(content)
        digests.add(identity.package_digest.__wrapped__())
    assert len(digests) == 2


def test_a_blend_keeps_a_subclass(hour):
    plain, blended = (make_model("blend", models=[each]).fit(hour).predict(15, 60) for each in ("idw", subclass()()))
    assert blended.u.item() == pytest.approx(2 * plain.u.item())


def test_reprs_are_short(hour):
    custom = make_model("terrain", calibration=windlib.Calibration.of(None))
    assert len(repr(custom)) < 200 and "calibration" in repr(custom).lower()
    assert repr(subclass()(power=3)) == "Scaled(power=3.0)"
    assert "60 stations in Sweden at 2020-01-01 00:00" in repr(make_model("idw", region="Sweden").fit(hour))
