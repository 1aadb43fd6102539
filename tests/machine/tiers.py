"""Makes even a short program run in each of the scalar core's three ways."""

import pytest

from diracv.machine.scalar import hart
from diracv.machine.scalar.native import engine, translator

NEVER = 1 << 62


@pytest.fixture(params=["python", "interpreter", "translator"])
def tier(request, monkeypatch):
    monkeypatch.setattr(hart.Hart, "warm_up", NEVER if request.param == "python" else 0)
    if request.param != "python":
        monkeypatch.setattr(hart, "_STRETCH", 1)
        monkeypatch.setattr(hart, "_WORTHWHILE", 0)
    if request.param == "translator":
        monkeypatch.setattr(translator, "HOT", 1)
        monkeypatch.setattr(engine, "SLICE", 150)
    return request.param
