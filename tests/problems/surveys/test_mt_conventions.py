"""One sounding, written in every convention that is read."""

import numpy as np
import pytest

from regbench import InputError

F = np.logspace(3, -2, 11)
_TOP, _BOTTOM = (np.sqrt(5j * F * rho) for rho in (100, 10))  # mV/km/nT, for 1000 m of the first
_DAMPING = np.tanh(4e-4 * np.pi * 1000 * _TOP / 100)
Z = _TOP * (_BOTTOM + _TOP * _DAMPING) / (_TOP + _BOTTOM * _DAMPING)
RHO, PHASE, ONE = 0.2 * abs(Z) ** 2 / F, np.angle(Z, deg=True), np.ones(11)
DATA, DEGREES, DECADES = (
    np.append(np.log(RHO) / 2, np.angle(Z)),
    np.degrees(0.02) * ONE,
    0.04 / np.log(10) * ONE,
)
VARIANCE = abs(0.02 * Z) ** 2
XY, STATED = {"ZXYR": Z.real, "ZXYI": Z.imag}, {"RHOXY": RHO, "PHSXY": PHASE}


def edi(write, blocks):
    body = [f">{name} //11\n" + " ".join(map(str, values)) for name, values in ({"FREQ": F} | blocks).items()]
    return write("a.edi", ">HEAD", ">=MTSECT", *body, ">END")


def table(write, header, *columns):
    return write("a.csv", header, rows=np.column_stack(columns))


def check(survey, sigma=0.02):
    np.testing.assert_allclose(survey.datasets[0].problem.data, DATA, rtol=1e-6)
    np.testing.assert_allclose(survey.datasets[0].problem.sigma, sigma, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "errors"),
    [
        *(
            (name, 0.3 * RHO)
            for name in ("resistivity_error", "std_resistivity", "Resistivity st. dev.", "drho")
        ),
        *(
            (name, 0.3 * RHO)
            for name in ("err", "sigma", "std", "rho_err", "apparent_resistivity_uncertainty")
        ),
        *((name, 30 * ONE) for name in ("resistivity_error (%)", "%err", "rho_percent_error")),
        ("resistivity_rel_error", 0.3 * ONE),
        ("resistivity_variance", (0.3 * RHO) ** 2),
        ("rho_err (decades)", 0.3 / np.log(10) * ONE),
        ("rho_err (kohm.m)", 3e-4 * RHO),
    ],
)
def test_errors_of_resistivity_by_any_name(write, survey, name, errors):
    file = table(write, f"frequency,resistivity,{name},phase,phase_error", F, RHO, errors, PHASE, DEGREES)
    check(survey("mt", file), np.repeat([0.15, 0.02], 11))


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("period,log10_rho,err,phase,err", (1 / F, np.log10(RHO), DECADES, PHASE, DEGREES)),
        ("log10_period,log10(rho),err (%),phase,err", (-np.log10(F), np.log10(RHO), 4 * ONE, PHASE, DEGREES)),
        ("f,ln(rho),ln(rho) err,phase,err (rad)", (F, np.log(RHO), 0.04 * ONE, PHASE, 0.02 * ONE)),
        ("f,rho (log10 ohm m),err,phase,err", (F, np.log10(RHO), DECADES, PHASE, DEGREES)),
        ("f (kHz),rho (ohm-ft),err,phase,err", (F / 1e3, RHO / 0.3048, RHO / 7.62, PHASE, DEGREES)),
        ("f,rho,err,phase,err", (F, RHO, DECADES, 1e3 * np.angle(Z), 20 * ONE)),
    ],
)
def test_logarithms_and_other_units(write, survey, header, columns):
    check(survey("mt", table(write, header, *columns)))


@pytest.mark.parametrize("base", [np.log(10), 1])
def test_unnamed_logarithms_are_refused_with_their_base(write, pasted, base):
    check(
        pasted(
            "mt",
            table(write, "f,rho,drho,phi,dphi", F, np.log(RHO) / base, 0.04 / base * ONE, PHASE, DEGREES),
        )
    )
    check(pasted("mt", edi(write, STATED | {"RHOXY": np.log(RHO) / base})), 0.05)


def test_low_resistivities_are_not_taken_for_logarithms(write, survey, flagged):
    found = survey("mt", table(write, "f,rho,phase", F, RHO / 20, PHASE))
    np.testing.assert_allclose(found.datasets[0].observed[:11], RHO / 20)
    assert "logarithms" not in " ".join(found.notes)
    uniform = table(write, "f,rho,phase", F, 2 * ONE, 45 * ONE)
    assert "logarithms" in survey("mt", uniform).notes[0]
    assert flagged("mt", uniform, "--resistivity-unit ohm-m").datasets[0].observed[0] == 2


@pytest.mark.parametrize(("component", "factor"), [("xy", 1), ("yx", 4), ("determinant", 2)])
def test_modes_side_by_side(write, flagged, component, factor):
    header = "frequency," + ",".join(
        f"{name}_{mode}{error}"
        for mode in ("xy", "yx")
        for name in ("resistivity", "phase")
        for error in ("", "_error")
    )
    file = table(write, header, F, RHO, RHO / 25, PHASE, DEGREES, 4 * RHO, 0.16 * RHO, PHASE - 180, DEGREES)
    problem = flagged("mt", file, f"--component {component}").datasets[0].problem
    np.testing.assert_allclose(problem.data, DATA + np.repeat([np.log(factor) / 2, 0], 11))
    np.testing.assert_allclose(problem.sigma, 0.02 / (2**0.5 if factor == 2 else 1))


@pytest.mark.parametrize(
    "blocks",
    [
        XY | {"ZXY.VAR": VARIANCE},
        XY | {"ZXYR.VAR": 0.5 * VARIANCE, "ZXYI.VAR": 1.5 * VARIANCE, "ZXY.VAR": 2 * VARIANCE},
        XY | STATED | {"ZXY.VAR": 0 * ONE, "RHOXY.ERR": RHO / 25, "PHSXY.ERR": DEGREES},
        STATED | {"RHOXY.VAR": (RHO / 25) ** 2, "PHSXY.VAR": DEGREES**2},
        STATED | {"RHOXY.ERR": DECADES, "PHSXY.ERR": DEGREES},
        STATED | {"RHOXY.VAR": DECADES**2, "PHSXY.VAR": DEGREES**2},
        STATED | {"RHOXY.ERR": 0.04 * ONE, "PHSXY.ERR": DEGREES, "ZXYR": 1e32 * ONE, "ZXYI": 1e32 * ONE},
        STATED | {"ZXYR": 1e3 * Z.real, "ZXYI": 1e3 * Z.imag, "ZXY.VAR": 1e6 * VARIANCE},
    ],
)
def test_every_block_of_errors(write, survey, blocks):
    check(survey("mt", edi(write, blocks)))


def test_errors_that_disagree_are_kept_and_noted(write, survey):
    found = survey("mt", edi(write, STATED | {"RHOXY.ERR": RHO / 250, "PHSXY.ERR": DEGREES}), component="xy")
    check(found, np.repeat([0.002, 0.02], 11))
    assert "RHOXY.ERR and PHSXY.ERR disagree" in found.notes[0]


@pytest.mark.parametrize(("xy", "yx"), [(Z, Z), (-Z, -Z), (-Z, Z), (Z.conj(), Z.conj())])
def test_the_determinant_whichever_channel_is_reversed(write, survey, xy, yx):
    check(
        survey("mt", edi(write, {"ZXYR": xy.real, "ZXYI": xy.imag, "ZYXR": yx.real, "ZYXI": yx.imag})), 0.05
    )


def test_refusals_offer_flags_that_work(write, survey, flagged, pasted):
    for scale in (4e-4 * np.pi, 1e3):
        check(pasted("mt", edi(write, {name: scale * part for name, part in XY.items()})), 0.05)
    check(flagged("mt", edi(write, XY), "--impedance-unit field --floor 7%"), 0.07)
    check(pasted("mt", edi(write, XY), "--component yx"), 0.05)
    check(pasted("mt", write("a.txt", rows=np.column_stack([F, RHO, RHO / 25, PHASE, DEGREES]))))
    check(
        pasted("mt", table(write, "Periode (s),Widerstand,Phase", 1 / F, RHO, PHASE), "--columns period=1"),
        0.05,
    )
    with pytest.raises(InputError, match="log10_period"):
        survey("mt", table(write, "period,rho,phase", -np.log10(F), RHO, PHASE))


@pytest.mark.parametrize("channels", ["HX HY HZ EX EY", "EX EY HX HY", "EY EX HX HY RX RY"])
def test_errors_of_spectra_match_their_scatter(write, survey, channels):
    rng, names = np.random.default_rng(0), channels.split()
    lines = [
        f">{'E' if name[0] == 'E' else 'H'}MEAS ID={at}0.1 CHTYPE={name}" for at, name in enumerate(names, 1)
    ]
    lines += [">=SPECTRASECT", f"//{len(names)}", *(f"{at + 1}0.1" for at in range(len(names)))]
    for frequency in np.geomspace(1e3, 1e-2, 200):
        z = np.sqrt(500j * frequency)
        hx, hy, hz, *noise = rng.normal(size=(7, 100, 2)) @ [1, 1j]
        fields = {
            "HX": hx,
            "HY": hy,
            "HZ": hz,
            "EX": z * (hy + 0.3 * noise[0]),
            "EY": -z * (hx + 0.3 * noise[1]),
        }
        series = np.array([(fields | {"RX": hx + noise[2], "RY": hy + noise[3]})[name] for name in names])
        power = series @ series.conj().T / 100
        packed = np.tril(power.real) - np.triu(power.imag, 1)
        lines += [
            f">SPECTRA FREQ={frequency}",
            f" AVGT=100 //{packed.size}",
            " ".join(map(str, packed.ravel())),
        ]
    problem = survey("mt", write("a.edi", ">HEAD", *lines, ">END")).datasets[0].problem
    residuals = (problem.data - np.repeat([np.log(10), np.pi / 4], 200)) / problem.sigma
    assert np.sqrt(np.mean(residuals**2)) == pytest.approx(1, abs=0.12)
