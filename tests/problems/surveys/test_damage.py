from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regbench import InputError
from regbench.plugins import registry

COUNT = range(1, 9)
SAMPLES = {
    "crosshole": ["sx,sz,rx,rz,t,err", *(f"0,{k},5,{9 - k},{np.hypot(5, 9 - 2 * k):.2f},0.1" for k in COUNT)],
    "gravity": ["8", *(f"{90 * k} {70 * (k % 3)} 10 {k % 4}.5 0.1" for k in COUNT)],
    "mt": ["period;rho;phase;phase_err", *(f"{k};10{k},5;4{k};1" for k in COUNT)],
    "emi": ["x,HCP1f9000h0,HCP2,VCP1,VCP2,VCP2_err", "1,20,21,22,23,1", "2,30,31,32,33,1"],
    "sinogram": [" ".join(f"{v}" for v in np.roll([0, 0, 5, 9, 5, 0, 0], k % 3 - 1)) for k in COUNT],
    "matrix": [f"{k},{k % 3}.5,-1" for k in COUNT],
}
OPTIONS = {"gravity": {"layers": 2, "cell": 400}, "crosshole": {"cell": 1}}
SCRAPS = ["", "\n", ",", ";", " ", "\t", '"', "#", "-", "0", ".", "e9", "nan", "inf", "%", "x", "(", "0\n"]


@pytest.mark.parametrize("kind", SAMPLES)
@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 3, 40, 400]), st.sampled_from(SCRAPS)), max_size=3
    )
)
def test_a_damaged_file_gives_finite_data_or_a_message(tmp_path_factory, kind, edits):
    text = "\n".join(SAMPLES[kind]) + "\n"
    for place, cut, scrap in edits:
        at = round(place * len(text))
        text = text[:at] + scrap + text[at + cut :]
    file = tmp_path_factory.getbasetemp() / "damaged.txt"
    file.write_text(text)
    with suppress(*[InputError] * bool(edits)):
        problem = registry.create("problem", {"name": kind, "file": file, **OPTIONS.get(kind, {})}).make()
        assert np.isfinite(problem.forward(problem.start)).all()
        assert problem.sigma is None or (problem.sigma > 0).all()
