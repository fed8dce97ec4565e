import pytest

from support.tools import attempt


@pytest.fixture(params=["scalar", "emu128", "ssse3", "sse4", "avx2", "avx3", "neon"])
def vector_target(request, monkeypatch, tmp_path):
    monkeypatch.setenv("SUNRISE_TARGET", request.param)
    if "this processor has no" in attempt("mcrx", "absent", "absent", "-o", tmp_path / "t.h5").err:
        pytest.skip(f"this processor or build has no {request.param}")
