"""The stages of an export: build the functions, see which the language can have, print, measure."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...numeric.host.lazy import cached_property
from ...numeric.laws.law import Law
from ...numeric.laws.system import Structure
from ...numeric.terms.domain import suggest
from ..accuracy.measurement import FOR_A_FILE, GRADIENT, PROBABILITIES, Comparison, Measurement, Results, Run
from ..accuracy.points import Case
from ..accuracy.report import report as accuracy_report
from ..stable.functions import Unsupported
from . import header
from .formulas.form import Contents
from .languages.in_c import CPrinter
from .languages.in_python import PythonPrinter
from .languages.in_r import RPrinter
from .languages.printer import Printer
from .languages.r_conventions import r_functions
from .languages.running import CannotRun, run_c, run_python, run_r
from .parts.interface import Interface

Runner = Callable[[str, str, Mapping[str, str], Sequence[Case]], Results]
LANGUAGES: dict[str, tuple[type[Printer], Runner]] = {
    ".py": (PythonPrinter, run_python),
    ".R": (RPrinter, run_r),
    ".c": (CPrinter, run_c),
}


@dataclass
class Exported:
    """A file's text, what its header says of its accuracy, and why any quantity is left out."""

    text: str
    report: str
    left_out: dict[str, str]
    measurement: Measurement | None


class Export:
    """One family or model, which can be written in any of the languages. With `system`, R is that one's."""

    def __init__(
        self,
        law: Law,
        definition: Any,
        quantities: Sequence[str] = (),
        name: str = "",
        system: Structure | None = None,
    ) -> None:
        self.law, self.definition, self.system = law, definition, system
        rotation = getattr(law, "rotation", 0)
        own_name = f"{law.name}_{rotation}" if rotation else law.name
        self.interface = Interface(law, definition, name or own_name, system)
        self._printers: dict[tuple[str, ...], Printer] = {}
        known = self.interface.quantities
        for quantity in quantities:
            if quantity not in known:
                raise ValueError(
                    f"{law.name} has no quantity {quantity!r} to export; {suggest(quantity, known)}"
                )
        self.quantities = [q for q in known if q in quantities or not quantities]

    def printer(self, suffix: str, quantities: Sequence[str]) -> Printer:
        if (key := (suffix, *quantities)) not in self._printers:
            self._printers[key] = self._new_printer(suffix, quantities)
        return self._printers[key]

    def _new_printer(self, suffix: str, quantities: Sequence[str]) -> Printer:
        interface = self.interface
        functions = (
            r_functions(interface, quantities)
            if suffix == ".R"
            else list(map(interface.function, quantities))
        )
        contents = Contents(interface.name, functions, interface.domains, interface.sections, interface.rule)
        return LANGUAGES[suffix][0](contents)

    def _obstacle(self, suffix: str, quantity: str) -> str | None:
        try:
            printer = self.printer(suffix, [quantity])
        except (Unsupported, NotImplementedError) as error:
            return str(error)
        return f"{printer.language} lacks the function {printer.lacking[0]}" if printer.lacking else None

    def runner(self, suffix: str, quantities: Sequence[str]) -> Run:
        """Calls the functions of the file, in its own language."""
        printer = self.printer(suffix, quantities)
        return partial(
            LANGUAGES[suffix][1], printer.source("A trial."), self.interface.name, printer.parameter_names()
        )

    @cached_property
    def _comparison(self) -> Comparison:
        possible = [quantity for quantity in self.quantities if not self._obstacle(".py", quantity)]
        has_r = not {*PROBABILITIES, GRADIENT}.isdisjoint(possible)
        timed = self.runner(".py", ["failure_probability"] if has_r else [])
        return Comparison(
            self.law, self.definition, possible, FOR_A_FILE, timed, self.system, may_trust_library=True
        )

    def file(self, suffix: str, command: str, measures: bool = True) -> Exported:
        """The file in the language of `suffix`. `command` is what its header says has written it."""
        left_out = {
            quantity: why for quantity in self.quantities if (why := self._obstacle(suffix, quantity))
        }
        reasons = {why: ", ".join(q for q in left_out if left_out[q] == why) for why in left_out.values()}
        if not (kept := [quantity for quantity in self.quantities if quantity not in left_out]):
            raise ValueError(f"nothing is left to export, since {' and '.join(reasons)}")
        printer, measurement, report = self.printer(suffix, kept), None, "Its error has not been measured."
        if measures:
            try:
                measurement, subject = self._comparison.measure(self.runner(suffix, kept), kept), "this file"
                report = accuracy_report(measurement, subject)
            except CannotRun as reason:
                measurement = self._comparison.measure(self.runner(".py", kept), kept)
                report = f"This file has not been run: {reason}.\n"
                report += accuracy_report(measurement, "the same formulas in Python")
        report += "".join(f"\nLeft out: {names}, since {why}." for why, names in reasons.items())
        top = header.description(
            self.law, self.definition, printer.language, printer.parameter_names(), self.system
        )
        text = printer.source("\n\n".join([top, f"{report}\n{header.signature(command)}"]))
        return Exported(header.with_checksum(text), report, left_out, measurement)
