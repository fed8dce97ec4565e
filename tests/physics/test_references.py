"""The validation with fewer rays. Its slower cases run under tests/validate alone."""

import pytest

from physics import disk, doppler, grains, mergers, nebulae, polarisation, shells, uniform

QUICK = {
    uniform.spheres: 0.1,
    uniform.slabs: 0.1,
    uniform.thick_slabs: 0.5,
    uniform.watson_henney: 0.2,
    nebulae.witt: 0.1,
    nebulae.trust_starlight: 1,
    disk.pascucci_starlight: 0.2,
    shells.ivezic: 0.2,
    grains.stochastic_heating: 1,
    grains.draine_li: 1,
    grains.themis: 1,
    doppler.doppler_shifts: 0.25,
    polarisation.polarised_boxes: 0.2,
    polarisation.gathered_boxes: 0.5,
    polarisation.polarised_slabs: 0.6,
}


def assert_all_pass(checks):
    verdicts = {
        f"{check.name}: {check.result}": check.passed
        for check in checks
        if check.passed is not None
    }
    assert verdicts and all(verdicts.values()), verdicts


@pytest.mark.parametrize("case", QUICK, ids=lambda case: case.__name__)
def test_against_the_reference(shared, tmp_path, case):
    assert_all_pass(case(tmp_path, QUICK[case]))


@pytest.mark.parametrize(
    "case", [mergers.energy, mergers.error_bars, mergers.economy], ids=lambda case: case.__name__
)
def test_on_the_merger(tmp_path, case):
    assert_all_pass(case(tmp_path, 0.2))


# Fewer rays would come in too few passes for an error that can be trusted at 4 sigma.
@pytest.mark.parametrize(
    ("case", "effort"),
    [(uniform.slabs, 0.03), (uniform.watson_henney, 0.11), (polarisation.polarised_boxes, 0.11)],
    ids=["slabs", "orders", "polarisation"],
)
def test_on_each_vector_target(shared, tmp_path, case, effort, vector_target):
    assert_all_pass(case(tmp_path, effort))


# Some of their rows miss the limit, and are held to their known offsets.
@pytest.mark.parametrize(
    "case", [grains.builtin_table, grains.hard_and_soft_fields], ids=["cells", "fields"]
)
def test_the_tables_of_emission_against_the_solver(shared, tmp_path, case):
    checks = list(case(tmp_path, 0.2))
    assert checks and not [check.name for check in checks if check.is_regression]
