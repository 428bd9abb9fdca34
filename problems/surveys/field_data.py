import os
from pathlib import Path
from typing import Any, Literal, NamedTuple

from regbench import InputError, Problem, ProblemFactory
from regbench.problems.surveys.crosshole import Crosshole
from regbench.problems.surveys.gravity import Gravity
from regbench.problems.surveys.mt import Mt
from regbench.problems.surveys.sinogram import Sinogram

HOST = "https://raw.githubusercontent.com"
FOLDER_VARIABLE = "REGBENCH_FIELD_DATA"
MIRROR_VARIABLE = "REGBENCH_FIELD_MIRROR"


class Source(NamedTuple):
    repository: str
    commit: str
    path: str
    sha256: str


_MIRT = ("JeffFessler/MIRTdata", "a494440f229b1560cedb7fc498c55400049f3834")

# For each data set: the problem that reads it, and the file of each of that problem's options.
DATASETS: dict[str, tuple[Any, dict[str, Source]]] = {
    "arrenaes": (
        Crosshole,
        {
            "file": Source(
                "cultpenguin/sippi",
                "c7193957cda362d53785eadbe29f6194b05a4c62",
                "data/crosshole/AM13_data.eas",
                "900a22e5a48fd46dadacdf40ca3c0c1f9ad67d0edee92c7361e0acb4b890bc41",
            )
        },
    ),
    "laguna_del_maule": (
        Gravity,
        {
            "file": Source(
                "OpenGeoVis/PVGeo",
                "f4a35af6b39be941f3bde43ffd6ab8100cebbe73",
                "tests/data/Craig-Chile/LdM_grav_obs.grv",
                "4754d0966de2aecbcd222567b15cd2d1b50b27a3dde81cd0a844d26bd0e27b29",
            )
        },
    ),
    "coompana": (
        Mt,
        {
            "file": Source(
                "inlab-geo/espresso",
                "496a6907d0b97d4b27c62a5063b394004e0ef693",
                "src/espresso/contrib/magnetotelluric_1D/data/16-A_KN2.dat",
                "d0fbdf8c11673bcf7999ee7323147f30daf202eb8e5ab770cf40ca967095b25d",
            )
        },
    ),
    "thorax": (
        Sinogram,
        {
            "file": Source(
                *_MIRT,
                "pet_trans_2d_sino/phan_trans.mat",
                "eb147ccadc47b9c48fe9ae54f4ce53431c5e74da808649242f6ac0641e6d854c",
            ),
            "blank": Source(
                *_MIRT,
                "pet_trans_2d_sino/phan_blank.mat",
                "8bc976ece11b3941ef7f68fb3e15dcadd3ebd39e3591744c5ba74172999dda36",
            ),
        },
    ),
}


class FieldData(ProblemFactory):
    """A public data set, as `regbench compare` sets it up. It is fetched from GitHub once, by commit and hash.

    Where REGBENCH_FIELD_DATA names a folder with the files, nothing is fetched. REGBENCH_FIELD_MIRROR replaces
    the host.
    """

    dataset: Literal["arrenaes", "laguna_del_maule", "coompana", "thorax"]
    """Cross-hole radar, a Bouguer anomaly, a magnetotelluric sounding, or a PET transmission scan."""

    def build(self) -> Problem:
        return self._factory().build()

    def build_finer(self, factor: int) -> Problem | None:
        return self._factory().build_finer(factor)

    def _factory(self) -> ProblemFactory:
        factory, sources = DATASETS[self.dataset]
        return factory(**{option: fetch(source) for option, source in sources.items()})


def fetch(source: Source) -> Path:
    """The file, checked against its hash."""
    import pooch

    name = source.path.rpartition("/")[2]
    if folder := os.environ.get(FOLDER_VARIABLE):
        path = Path(folder, name).expanduser()
        if not path.is_file():
            hint = "" if path.is_absolute() else ", which must be an absolute path"
            raise InputError(f"{path}: no such file in the folder that {FOLDER_VARIABLE} names{hint}")
        if pooch.file_hash(str(path)) != source.sha256:
            raise InputError(f"{path}: this is not the published file, whose SHA-256 is {source.sha256}")
        return path
    url = "/".join([(os.environ.get(MIRROR_VARIABLE) or HOST).rstrip("/"), *source[:3]])
    try:
        return Path(pooch.retrieve(url, f"sha256:{source.sha256}", name, pooch.os_cache("regbench")))
    except (OSError, ValueError) as error:
        cause = "it is not the published file" if "hash" in str(error) else type(error).__name__
        raise InputError(
            f"cannot fetch {url}: {cause}. Put {name} in a folder, and name that in {FOLDER_VARIABLE}"
        ) from None
