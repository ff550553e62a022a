import pytest

from vdstools.kernels import loader


@pytest.fixture
def compiled():
    loader.WAVELET.prepare(1 << 30)
    assert loader.WAVELET.loaded


@pytest.fixture
def interpreted(monkeypatch):
    monkeypatch.setenv("VDSTOOLS_NO_KERNELS", "1")
    monkeypatch.setattr(loader.WAVELET, "loaded", {})


@pytest.fixture(params=["compiled", "interpreted"])
def either_form(request):
    request.getfixturevalue(request.param)
