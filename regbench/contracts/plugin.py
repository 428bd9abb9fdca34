"""What problems, noise models, solvers and rules have in common: a name and validated options."""

from collections.abc import Iterator
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict


class Plugin(BaseModel):
    """A plug-in is the one subclass that its file defines, and is named after that file.

    Its annotated attributes are its options, and the string under each is that option's help.
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        validate_default=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    kind: ClassVar[str]

    @property
    def name(self) -> str:
        return type(self).__module__.rpartition(".")[2]

    def spec(self) -> dict[str, Any]:
        """The name and every option as JSON values, from which `registry.create` makes this plug-in again."""
        nested = {key: value.spec() for key, value in self if isinstance(value, Plugin)}
        return {"name": self.name, **self.model_dump(mode="json", exclude=set(nested)), **nested}

    def parts(self) -> Iterator["Plugin"]:
        """This plug-in and every one that it uses through its options, such as an inner solver."""
        yield self
        for _, value in self:
            if isinstance(value, Plugin):
                yield from value.parts()
