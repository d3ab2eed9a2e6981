"""Warnings about a model that was imported from MATLAB, R or Python. A place is such as "line 12"."""

from collections.abc import Sequence

from ..errors import listed


def _starting(place: str) -> str:
    return place[0].upper() + place[1:]


def statement_skipped(place: str, why: str) -> str:
    return f"{_starting(place)} {why}, and was passed over. If it sets a value of the model, correct that value in the study."


def no_solver_called(name: str, place: str) -> str:
    return f"No solver that is known is given {name or 'the function'} ({place}), so it was taken for the rates of change from its arguments. Check that it is."


def never_called(place: str) -> str:
    return f"The solver at {place} is in a function that the program does not call directly, so that function's defaults were used."


def arguments_taken_by_name(names: Sequence[str]) -> str:
    return f"No call passes {listed(names, 100)} to the equations, so the program's variables of the same names were used. Check their values."


def others_not_solved(names: Sequence[str]) -> str:
    return f"The program also defines {listed(name or 'an unnamed system' for name in names)}, but gives no solver that. To import one, name it with --model."


_OTHER_RUNS = "For runs that are compared, add [scenarios]. For runs that continue one another, lengthen time.end, and add [[pulses]] or a test of t."


def solved_again(place: str, others: Sequence[str], differences: Sequence[str]) -> str:
    where = "there" if others == [place] else f"at {listed(others)}"
    return f"The study is only the run at {place}. The equations are also solved {where}, with changes to {listed(differences, 20)}. {_OTHER_RUNS}"


def solved_in_loop(place: str, differences: Sequence[str]) -> str:
    second = f" The second changes {listed(differences, 20)}." if differences else ""
    return f"The solver at {place} is called in a loop, and the study is only its first round.{second} {_OTHER_RUNS}"


def names_joined(place: str, outer: str, inner: str) -> str:
    return f"{_starting(place)} names a value {outer} that is already named {inner}, so R calls it {outer}.{inner}, and so does the study. If {outer} was meant, use [[ ]] or unname() in the program."


def fixed_steps(place: str) -> str:
    return f"The solver at {place} takes Euler steps from one output time to the next. The study solves the equations accurately, so its results may differ."


def tests_decided(names: Sequence[str]) -> str:
    return f"The equations test {listed(names, 100)}. The study has only the side that the program's value selects. For the other, change the value in the program and import it again."


def table_has_ends(place: str) -> str:
    return f"{_starting(place)} looks up a table by an index that changes. Past the table's ends, the study takes the nearest entry."


def handler_not_read(place: str) -> str:
    return f"{_starting(place)} catches an error. The study has only what happens without one."


def fraction_in_whole_array(place: str) -> str:
    return f"{_starting(place)} puts a fraction into an array that began with whole numbers. If those were integers, NumPy drops the fraction, and the study keeps it."


def several_values(names: Sequence[str], file_name: str) -> str:
    return f"{file_name} gives several values for {listed(names, 100)}, so none of them was used."


def infinity_replaced(place: str, stand_in: float) -> str:
    return f"{_starting(place)} gives the equations an infinite value, which the study holds as {stand_in:g}."


def taken_as_single_numbers(names: Sequence[str]) -> str:
    return f"The program combines {listed(names, 100)} with arrays, and gives no value. Each was taken to be a single number. If one is an array, give it a value in the program and import it again."


def state_read_as_another(state: str, other: str, place: str) -> str:
    return f"{_starting(place)} reads {other} from the position of {state} in the initial values. The study does what the program does, which may not be what was meant."


def rate_of_another_state(state: str, other: str, place: str) -> str:
    return f"The rate at {place} is named after {other}, but is returned in the position of {state}. The study does what the solver does, and takes it for d{state}/dt. If that is a slip, correct the order in the program."


def events_only_stop(place: str) -> str:
    return f"The solver at {place} has events, which may end its run early. The study runs to the end of the time span; first_time() gives the time of an event."


def kept_non_negative(place: str) -> str:
    return f"The solver at {place} is told to keep states non-negative. The study follows the equations as they are."


def log_scale_from_zero(place: str) -> str:
    return f"LHS_Call at {place} has the lower end 0, for which it samples on a log scale from 1e-300, so nearly every value is almost 0. The study samples uniformly."


def values_may_be_hidden(place: str) -> str:
    return f"{_starting(place)} looks up names in a list whose names are not all known. Any name that the program also sets elsewhere has that value in the study. Check the values."


def old_division(place: str) -> str:
    return f"{_starting(place)} divides whole numbers. The study keeps the fraction, which Python 2, for which the file is written, drops."


def worked_out_once(place: str, function: str) -> str:
    return f"{_starting(place)} uses {function}, which a study cannot express. Its result at the program's values is held fixed, and does not follow the parameters that it comes from."


def not_read_to_the_end(place: str) -> str:
    return f"The program was followed as far as {place}, where it reached the limit on steps. Any later system of equations was not seen."


def comments_lost(file_name: str) -> str:
    return f"{file_name} is not in UTF-8 or Windows-1252, so the comments that could not be read are left out. To keep them, save it as UTF-8."


def read_beside(file_names: Sequence[str]) -> str:
    return f"Also read, since the program calls on them: {listed(file_names, 50)}."
