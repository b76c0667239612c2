import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from floodcarbon import InputError
from floodcarbon.fluxes.units import parse_unit

from helpers import refused


@pytest.mark.parametrize(
    ("text", "gas", "mg_per_m2_day"),
    [
        ("mg/m2/d", None, 1),
        ("mg CH4 m-2 h-1", None, 24),
        ("mg_m2_h", "CH4", 24),
        ("mg/(m²·day)", "CO2", 1),
        ("g C m⁻² yr⁻¹", "CO2", 1000 * 44 / 12 / 365),
        ("mg CH₄-C/m^2/d", None, 16 / 12),
        ("mg C-CO2 m^-2 d^-1", None, 44 / 12),
        ("kg N2O-N per ha per year", None, 100 * 44 / 28 / 365),
        ("µmol m-2 s-1", "CO2", 44 * 86.4),
        ("mmol N/m2/d", "N2O", 22),
        ("mmolCH4/m2/day", None, 16),
        ("mg.m-2.d-1", None, 1),
        ("Mg C/ha/yr", "C", 1e5 / 365),
    ],
)
def test_spellings(text, gas, mg_per_m2_day):
    assert parse_unit(text).mg_per_day(gas) == approx(mg_per_m2_day)


@pytest.mark.parametrize(
    ("text", "gas"),
    [
        ("mg/m2", "CH4"),
        ("mg CO2e/m2/d", "CO2"),
        ("mg CH4/m2/d", "CO2"),
        ("mg N/m2/d", "CH4"),
        ("mmol/m2/d", None),
        ("Mg/m2/d", "CH4"),
        ("mg/m3/d", "CH4"),
        ("", "CH4"),
    ],
)
def test_what_cannot_be_read_is_refused(text, gas):
    with refused("unit"):
        parse_unit(text).mg_per_day(gas)


@given(
    st.sampled_from([("mg", 1), ("g", 1e3), ("kg", 1e6), ("µmol", 0.016), ("mmol", 16)]),
    st.sampled_from(["", " CH4", " ch4", " CH₄"]),
    st.sampled_from([("m2", "m-2", 1), ("m²", "m⁻²", 1), ("ha", "ha-1", 1e4)]),
    st.sampled_from([("s", 1 / 86_400), ("hour", 1 / 24), ("d", 1), ("yr", 365)]),
    st.sampled_from(["{0}/{1}/{3}", "{0} per {1} per {3}", "{0} {2} {3}-1", " {0} / {3} / {1} "]),
)
def test_any_combination_gives_its_factor(amount, gas, area, time, layout):
    text = layout.format(amount[0] + gas, area[0], area[1], time[0])
    assert parse_unit(text).mg_per_day("CH4") == approx(amount[1] / area[2] / time[1])


@given(
    st.text()
    | st.lists(
        st.sampled_from(
            ["mg", "mol", "C", "N", "CO2", "/", " ", "-1", "-2", "m2", "m", "ha", "d", "^", "-"]
        )
    ).map("".join)
)
def test_any_text_gives_a_factor_or_our_own_error(text):
    try:
        factor = parse_unit(text).mg_per_day("CO2")
    except InputError as error:
        assert "unit" in str(error)
    else:
        assert 0 < factor < math.inf
