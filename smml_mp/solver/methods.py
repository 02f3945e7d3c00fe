"""The two methods, and which one a request comes to."""

from smml_mp.errors import InputError, unknown_name
from smml_mp.models.engine import Engines
from smml_mp.solver.newton import Newton
from smml_mp.words import Word


class Method(Word):
    """How the cut-points are found. The proof is the same for both."""

    QUADRATURE = "quadrature"
    CLOSED_FORM = "closed-form"


def choose_method(engines: Engines, name: object) -> Method:
    """The method that a user's name for one stands for, with this model."""
    names = ["auto", *(method.value for method in Method)]
    if name not in names:
        raise unknown_name("method", name, names)
    closed = engines.has_closed_form or engines.definition.stated is not None
    if name == Method.CLOSED_FORM and not closed:
        raise InputError("this model has no closed form; use the method auto or quadrature")
    return Method.CLOSED_FORM if closed and name != Method.QUADRATURE else Method.QUADRATURE


def most_extra_bits(engines: Engines) -> int:
    """The cap on every loop that raises the precision."""
    return 1 << 15 if engines.has_closed_form else 1 << 9


def in_balls(engines: Engines) -> Newton:
    """Newton's method in Arb, whose radii show how many bits it needs."""
    return Newton(engines.balls, engines.guard_bits, most_extra_bits(engines))


def newton_for(engines: Engines, method: Method) -> Newton:
    """Newton's method as the method does it."""
    if method is Method.CLOSED_FORM:
        return Newton(engines.closed, engines.guard_bits, most_extra_bits(engines))
    return Newton(engines.points, engines.cancelled_bits + 8, 1 << 11)
