import io
import pickle
import struct
import zipfile
import zlib

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

from regbench import InputError
from regbench.problems.readers.arrays import read_arrays

A = np.random.default_rng(0).standard_normal((8, 6)).round(4) * (np.arange(48).reshape(8, 6) % 5 > 0)
X = np.arange(6.0)
B = A @ X


def save_v73(file, **arrays):
    """As MATLAB lays them out."""
    with h5py.File(file, "w", userblock_size=512) as stored:
        for name, array in arrays.items():
            if sparse.issparse(array):
                group = stored.create_group(name)
                group.attrs["MATLAB_sparse"] = np.uint64(array.shape[0])
                group["data"], group["ir"], group["jc"] = (
                    array.data,
                    np.uint64(array.indices),
                    np.uint64(array.indptr),
                )
            else:
                stored[name] = array.T
    with file.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")


WRITERS = {
    "a.npy": lambda file: np.save(file, np.asfortranarray(A)),
    "dense.npz": lambda file: np.savez_compressed(file, A),
    "csc.npz": lambda file: sparse.save_npz(file, sparse.csc_array(A)),
    "coo.npz": lambda file: sparse.save_npz(file, sparse.coo_array(A)),
    "v4.mat": lambda file: scipy.io.savemat(file, {"G": A}, format="4"),
    "v7.mat": lambda file: scipy.io.savemat(
        file, {"P": {"A": sparse.csc_array(A), "by": "me"}}, do_compression=True
    ),
    "dense73.mat": lambda file: save_v73(file, M=A, n=np.ones((1, 1))),
    "sparse73.mat": lambda file: save_v73(file, A=sparse.csc_array(A)),
    "dense.mtx": lambda file: scipy.io.mmwrite(file, A),
    "sparse.mtx": lambda file: scipy.io.mmwrite(file, sparse.coo_array(A)),
    "a.txt": lambda file: np.savetxt(file, A, header="the matrix"),
    "pandas.csv": lambda file: pd.DataFrame(A).to_csv(file, sep=";", decimal=","),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_matrix(tmp_path, write, survey, name):
    WRITERS[name](tmp_path / name)
    problem = survey("matrix", tmp_path / name, data=write("b.csv", "b", rows=B[:, None])).datasets[0].problem
    np.testing.assert_array_equal(problem.matrix @ np.eye(6), A)
    np.testing.assert_allclose(problem.data, B)


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_cut_short_is_refused(tmp_path, write, survey, name):
    WRITERS[name](tmp_path / name)
    content = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(content[: len(content) * 2 // 3])
    with pytest.raises(InputError, match=r"cut short|but A has"):
        survey("matrix", tmp_path / name, data=write("b.csv", rows=B[:, None]))


def test_one_file_holds_every_part_and_a_missing_datum_takes_its_row(tmp_path, survey):
    data = np.where(np.arange(8) == 2, np.nan, B)
    np.savez(tmp_path / "a.npz", A=A, b=data, L=np.diff(np.eye(6), axis=0), sigma=0.5, x_true=X)
    found = survey("matrix", tmp_path / "a.npz")
    problem = found.datasets[0].problem
    np.testing.assert_allclose(problem.clean_data(), problem.data)
    np.testing.assert_array_equal(problem.weighting @ X, np.ones(5))
    assert problem.sigma.tolist() == [0.5] * 7
    assert found.datasets[0].rows.tolist() == [1, 2, 4, 5, 6, 7, 8]
    assert found.has_known_truth
    assert "dropped 1 of 8" in found.notes[0]


def test_doubt_names_the_flag_that_settles_it(tmp_path, survey):
    file = tmp_path / "a.npz"
    np.savez(file, first=A.T, second=np.eye(6), b=B)
    with pytest.raises(InputError, match="--variables A=NAME"):
        survey("matrix", file)
    with pytest.raises(InputError, match="--transpose"):
        survey("matrix", file, variables="A=first")
    np.testing.assert_array_equal(
        survey("matrix", file, variables="A=first", transpose=True).datasets[0].problem.matrix, A
    )


def test_matrix_market_with_fortran_exponents(write):
    file = write(
        "a.mtx", "%%MatrixMarket matrix coordinate real symmetric", "% é", "2 2 2", "1 1 1.5D-3", "2 1 2,5"
    )
    np.testing.assert_array_equal(read_arrays(file)[""].toarray(), [[1.5e-3, 2.5], [2.5, 0]])


def test_nothing_is_unpickled(tmp_path):
    class Marker:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    np.save(tmp_path / "a.npy", np.array([Marker()]))
    np.savez(tmp_path / "a.npz", A=np.array([Marker()]))
    (tmp_path / "b.npy").write_bytes(pickle.dumps(Marker()))
    for name in ("a.npy", "a.npz", "b.npy"):
        with pytest.raises(InputError, match="pickl"):
            read_arrays(tmp_path / name)
    assert not (tmp_path / "ran").exists()


def test_small_files_that_declare_huge_arrays_are_refused(tmp_path, write):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    )
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("A.npy", header.getvalue())
    packed = zlib.compress(struct.pack("<II", 14, 4 * 10**9))
    (tmp_path / "a.mat").write_bytes(
        b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed
    )
    with h5py.File(tmp_path / "b.mat", "w") as stored:
        stored.create_dataset("A", (10**6, 10**6), "f8", chunks=True)
    write("a.mtx", "%%MatrixMarket matrix coordinate real general", "9999999999 5 1", "1 1 1")
    for name in ("a.npz", "a.mat", "b.mat", "a.mtx"):
        with pytest.raises(InputError, match="limit"):
            read_arrays(tmp_path / name)


def test_wrong_sparse_indices_are_refused(tmp_path):
    np.savez(tmp_path / "a.npz", format="csr", shape=[2, 2], data=[1.0], indices=[900], indptr=[0, 1, 1])
    with pytest.raises(InputError, match="damaged"):
        read_arrays(tmp_path / "a.npz")
