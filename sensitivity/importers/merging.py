"""Values, ranges and functions from a further file, laid over a draft by name."""

import math
import re
from dataclasses import dataclass, field, replace

from ..diagnostics import imports as messages
from ..errors import listed
from ..model import printing
from ..model.expression import TIME, Node, names_in, substitute, symbol
from ..model.names import canonical
from .draft import DraftParameter, DraftValues, ModelDraft, Note, free_name
from .spelling import is_r0_alone, look_alikes, same_names

# How a table or a script names the initial value of a state: S(0), S0, S_0, S_init, init_S.
_START = re.compile(r"(?:init(?:ial)?[_. ]?)(.+)|(.+?)(?:\(0\)|[_.]?\{?0\}?|[_. ]?init(?:ial)?)\$?")


@dataclass(frozen=True)
class Merged:
    draft: ModelDraft
    told: list[str]
    warnings: list[str]


def merged(draft: ModelDraft, further: DraftValues) -> Merged:
    """Where both give something, the further file wins, and the user is told."""
    return _Merger(draft, further).result()


@dataclass
class _Account:
    """What a further file did, by the model's names."""

    given: dict[str, list[str]] = field(default_factory=dict)  # by the kind of thing given
    overridden: list[str] = field(default_factory=list)
    against_formulas: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)  # of the file's own names

    def gave(self, kind: str, name: str) -> None:
        self.given.setdefault(kind, []).append(name)


class _Merger:
    def __init__(self, draft: ModelDraft, further: DraftValues) -> None:
        self._draft, self._further, self._account = draft, further, _Account()
        self._parameters, self._initial = dict(draft.parameters), dict(draft.initial)
        self._definitions, self._open = dict(draft.definitions), dict(draft.open_definitions)
        self._notes, self._initial_notes = dict(draft.notes), dict(draft.initial_notes)
        used = names_in(*further.definitions.values(), *further.initial.values()) - {TIME.value}
        self._declared = [*further.parameters, *further.definitions, *further.initial]
        self._names = same_names([*self._declared, *sorted(used)], sorted(draft.names))
        self._respelt = [(theirs, ours) for theirs, ours in self._names.items() if theirs != ours]
        self._note = Note(further.file_name)

    def result(self) -> Merged:
        further = self._further
        for theirs, ours in list(self._names.items()):
            if ours in self._draft.equations:
                continue
            if theirs in further.definitions:
                self._take_definition(theirs, ours)
            elif theirs in further.parameters:
                self._take_parameter(theirs, ours)
        for theirs, start in further.initial.items():
            if self._names.get(theirs) in self._draft.equations:
                self._account.used.add(theirs)
                self._take_start(self._names[theirs], self._brought_in(start), self._note)
        self._take_starts_by_name()
        draft = replace(
            self._draft,
            parameters=self._parameters,
            initial=self._initial,
            definitions=self._definitions,
            open_definitions=self._open,
            notes=self._notes,
            initial_notes=self._initial_notes,
            end=self._end(),
            doubts=(*self._draft.doubts, *further.doubts),
        )
        return Merged(draft, self._told(), self._warnings())

    def _take_parameter(self, theirs: str, ours: str) -> None:
        new, account = self._further.parameters[theirs], self._account
        account.used.add(theirs)
        if ours in self._definitions or (ours in self._open and self._open[ours].arguments):
            if not new.is_gap:
                account.against_formulas.append(ours)
            return
        if ours in self._open and new.is_gap:
            return
        self._open.pop(ours, None)
        own = self._parameters.get(ours, DraftParameter(None))
        value = new.range[0] if new.range and new.range[0] == new.range[1] else new.value
        if value is not None:
            account.gave("values of", ours)
            if own.value is None or not math.isclose(own.value, value, rel_tol=1e-12):
                if own.value is not None:
                    account.overridden.append(f"{ours} is {value:.12g}, not {own.value:.12g}")
                note = new.note if new.note.file_name else replace(new.note, file_name=self._note.file_name)
                note = replace(note, comment=note.comment or own.note.comment)
                own = replace(own, value=value, arithmetic=new.arithmetic, note=note)
        if new.has_range:
            account.gave("ranges of", ours)
            if own.has_range and _variation(own) != _variation(new):
                account.overridden.append(f"{ours} has another range")
            own = replace(own, fixed_because=new.fixed_because, **_variation(new))
        if new.description or new.unit:
            account.gave("descriptions or units of", ours)
        self._parameters[ours] = replace(
            own,
            fixed_because=own.fixed_because or (new.fixed_because if value is not None else ""),
            description=new.description or own.description,
            unit=new.unit or own.unit,
            label=own.label or new.label,
            other_keys={**own.other_keys, **new.other_keys},
        )

    def _take_definition(self, theirs: str, ours: str) -> None:
        """A formula fills a gap, and replaces a number or another formula."""
        self._account.used.add(theirs)
        formula = self._brought_in(self._further.definitions[theirs])
        if self._definitions.get(ours) is formula:
            return
        before = self._parameters.pop(ours, DraftParameter(None))
        if ours in self._definitions or not before.is_gap:
            was = printing.text(self._definitions[ours]) if ours in self._definitions else "a parameter"
            self._account.overridden.append(f"{ours} is {printing.text(formula)}, not {was}")
        self._open.pop(ours, None)
        self._definitions[ours], self._notes[ours] = formula, self._note
        self._account.gave("formulas for", ours)

    def _take_start(self, state: str, start: Node, note: Note) -> None:
        before = self._initial.get(state)
        self._account.gave("initial values of", state)
        if before is not start:
            if before:
                self._account.overridden.append(
                    f"{state} starts at {printing.text(start)}, not {printing.text(before)}"
                )
            self._initial[state], self._initial_notes[state] = start, note

    def _take_starts_by_name(self) -> None:
        """A value that is named S(0), S0 or S starts the state S."""
        further, stems = self._further, {}
        for name in (*further.parameters, *further.definitions):
            is_gap = name in further.parameters and further.parameters[name].is_gap
            if self._names.get(name) in self._draft.equations and not is_gap:
                stems[name] = name
            elif name not in self._draft.names and not is_gap and (found := _START.fullmatch(name)):
                stems[found[1] or found[2]] = name
        states = same_names(stems, self._draft.equations)
        if is_r0_alone(stems[stem] for stem in states):
            return
        for stem, state in states.items():
            name = stems[stem]
            if state in self._initial and ("(0)" not in name or name in self._account.used):
                continue
            if name not in self._account.used:
                self._declare(name, f"{state}0")
            self._respelt.append((name, f"the initial value of {state}"))
            note = further.parameters[name].note if name in further.parameters else self._note
            self._take_start(state, symbol(self._names[name]), replace(note, comment=""))

    def _brought_in(self, formula: Node) -> Node:
        """In the model's names. Whatever else it uses comes with it, or becomes a gap."""
        used = sorted(names_in(formula) - {TIME.value})
        for name in used:
            if name not in self._names:
                self._declare(name, name)
        return substitute([formula], {symbol(name): symbol(self._names[name]) for name in used})[0]

    def _declare(self, theirs: str, wanted: str) -> None:
        taken = {*self._draft.names, *self._names.values()}
        ours = self._names[theirs] = free_name(wanted, taken | set(map(canonical, taken)))
        self._account.used.add(theirs)
        if theirs in self._further.definitions:
            self._definitions[ours] = self._brought_in(self._further.definitions[theirs])
            self._notes[ours] = self._note
        else:
            self._parameters[ours] = self._further.parameters.get(
                theirs, DraftParameter(None, note=self._note)
            )

    def _end(self) -> float | None:
        before, end = self._draft.end, self._further.end
        if end is None:
            return before
        self._account.gave("the", "duration")
        if before not in (None, end):
            self._account.overridden.append(f"the run ends at {end:g}, not {before:g}")
        return end

    def _unused(self) -> list[str]:
        return [name for name in dict.fromkeys(self._declared) if name not in self._account.used]

    def _told(self) -> list[str]:
        file_name, told = self._further.file_name, []
        if given := [f"{kind} {listed(names)}" for kind, names in self._account.given.items()]:
            told.append(messages.file_gives(file_name, given))
        if self._respelt:
            told.append(messages.matched_by_spelling(file_name, self._respelt))
        if unused := self._unused():
            told.append(messages.file_has_unused(file_name, unused))
        return told

    def _warnings(self) -> list[str]:
        file_name, account, warnings = self._further.file_name, self._account, []
        if account.overridden:
            warnings.append(messages.file_overrides(file_name, account.overridden))
        if account.against_formulas:
            warnings.append(messages.file_meets_formulas(file_name, account.against_formulas))
        unmatched = sorted(self._draft.names - set(self._names.values()))
        for name in self._unused()[:200]:
            if options := look_alikes(name, unmatched):
                warnings.append(messages.file_is_ambiguous(file_name, name, options))
        if not account.given:
            warnings.append(messages.file_adds_nothing(file_name))
        return warnings


def _variation(parameter: DraftParameter) -> dict:
    return {key: getattr(parameter, key) for key in ("range", "distribution", "mean", "sd")}
