"""Counts work so that every run is charged what it would cost alone.

Operators and factorizations `spend` on the open bill. Work that several runs share goes on a bill of its own,
which each run that uses the result is `charge`d once, however often it asks.
"""

from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, Generic, NamedTuple, Self, TypeVar

T = TypeVar("T")

_open_bill: ContextVar["Bill | None"] = ContextVar("open_bill", default=None)


class Cost(NamedTuple):
    flops: float
    products: int
    adjoint_products: int


class Bill:
    """Collects what is spent inside its `with` block, split evenly if a batch of draws did the work together."""

    __slots__ = ("_among", "_token", "adjoint_products", "flops", "parts", "products")

    def __init__(self, among: int = 1) -> None:
        self._among = among
        self.flops = self.products = self.adjoint_products = 0.0
        self.parts: set[Bill] = set()

    def __enter__(self) -> Self:
        self._token = _open_bill.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _open_bill.reset(self._token)
        del self._token  # it points to the outer bill, which will point to this one

    def total(self) -> Cost:
        flops = products = adjoint_products = 0
        for bill in (self, *self.parts):
            # Whole numbers add up to the same total in any order.
            flops += round(bill.flops / bill._among)
            products += round(bill.products / bill._among)
            adjoint_products += round(bill.adjoint_products / bill._among)
        return Cost(float(flops), products, adjoint_products)


def spend(flops: float, products: float = 0, adjoint_products: float = 0) -> None:
    bill = _open_bill.get()
    if bill is not None:
        bill.flops += flops
        bill.products += products
        bill.adjoint_products += adjoint_products


def charge(shared: Bill) -> None:
    bill = _open_bill.get()
    if bill is not None and shared not in bill.parts:
        bill.parts.add(shared)
        bill.parts |= shared.parts


class Shared(Generic[T]):
    """A value that is computed on first use, and charged to every run that uses it."""

    def __init__(self, compute: Callable[[], T], among: int = 1) -> None:
        self._compute: Callable[[], T] | None = compute
        self._among = among

    def get(self) -> T:
        if self._compute is not None:
            with Bill(self._among) as self._bill:
                self._value = self._compute()
            self._compute = None
        charge(self._bill)
        return self._value


class shared_property(Generic[T]):
    """Like `functools.cached_property`, but charges its cost to every run that reads it."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self._key = f"_shared_{compute.__name__}"
        self.__doc__ = compute.__doc__

    def preset(self, instance: Any, value: T, bill: Bill) -> None:
        """Give the property a value that was computed elsewhere, on `bill`."""
        instance.__dict__[self._key] = value, bill

    def __get__(self, instance: Any, owner: type | None = None) -> T:
        if self._key not in instance.__dict__:
            with Bill() as bill:
                value = self._compute(instance)
            instance.__dict__[self._key] = value, bill
        value, bill = instance.__dict__[self._key]
        charge(bill)
        return value


class SharedSteps(Generic[T]):
    """The items of an iterator, made on demand. A run is charged up to the last one that it reached."""

    def __init__(self, steps: Iterator[T], among: int = 1) -> None:
        self.items: list[T] = []
        self._steps: Iterator[T] | None = steps
        self._among = among
        self._bills: list[Bill] = []
        self._failure: BaseException | None = None
        self.ending = Bill()  # what it cost to find that no item is left

    def peek(self, count: int) -> int:
        """Make the first `count` items free of charge, and return how many of them there are."""
        while len(self.items) < count and self._steps is not None:
            self._advance(self._steps)
        return min(count, len(self.items))

    def reach(self, count: int) -> int:
        """As `peek`, and charge them."""
        reached = self.peek(count)
        if reached:
            charge(self._bills[reached - 1])
        return reached

    def __iter__(self) -> Iterator[T]:
        count = 1
        while self.reach(count) == count:
            yield self.items[count - 1]
            count += 1

    def _advance(self, steps: Iterator[T]) -> None:
        if self._failure is not None:  # a generator that raised would otherwise seem to have ended
            raise self._failure
        with Bill(self._among) as bill:
            if self._bills:
                charge(self._bills[-1])
            try:
                self.items.append(next(steps))
            except StopIteration:
                self._steps, self.ending = None, bill
                return
            except (Exception, SystemExit) as failure:
                self._failure = failure
                raise
        self._bills.append(bill)
