import pytest

from benchmarks.extras import OPENSEES, missing
from benchmarks.peer_jacket import differences, pushovers_at, run_peer


def test_the_peer_finds_the_product_s_limit_loads_and_its_samplers_agree():
    if reason := missing("openturns", OPENSEES):
        pytest.skip(reason)
    peer = run_peer(4)
    assert abs(differences(peer)).max() < 0.03
    for name in ("subset", "importance"):
        assert peer[name]["pf"] == pytest.approx(
            peer["integrated"]["pf"], rel=3.5 * peer[name]["cov"]
        )


def test_half_the_cov_takes_four_times_the_samples_and_one_search():
    assert pushovers_at(0.01, {"search": 5, "samples": 100, "cov": 0.02}) == pytest.approx(405)
