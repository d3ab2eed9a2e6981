"""A cause of failure is a value: code branches on its kind, and tables show its sentence."""

import copy
import pickle

import numpy as np
import pytest

import sensitivity
from sensitivity.evaluate.batch import Batch
from sensitivity.evaluate.causes import OK, Cause, Failure
from tests.support import sir


def test_a_batch_from_another_process_has_the_same_causes():
    cause = Cause(Failure.NO_CRITICAL_VALUE, "beta")
    batch = Batch(2, {"y": np.array([1, np.nan])}, {"y": np.array([OK, cause])})
    for sent in (pickle.loads(pickle.dumps(batch)), copy.deepcopy(batch)):
        joined = Batch.join([batch, sent])
        assert joined.ok.tolist() == [True, False, True, False]
        assert set(joined.first_causes) == {OK, cause}
        assert joined.status.tolist() == ["ok", "no value of beta makes R0 equal 1"] * 2


def test_a_row_has_the_cause_of_its_first_failed_output():
    first, second = Cause(Failure.BLOW_UP), Cause(Failure.UNDEFINED, "z")
    causes = {"z": np.array([second, second, OK]), "y": np.array([first, OK, OK])}
    batch = Batch(3, {"y": np.zeros(3), "z": np.zeros(3)}, causes)
    assert batch.first_causes.tolist() == [first, second, OK]
    assert batch.status.tolist() == ["the solution blows up", "z is undefined", "ok"]


def test_outputs_that_fail_in_the_same_rows_keep_their_own_causes():
    causes = {name: np.array([OK, Cause(Failure.UNDEFINED, name)]) for name in "yz"}
    batch = Batch(2, {"y": np.zeros(2), "z": np.zeros(2)}, causes)
    assert batch.status_of("z").tolist() == ["ok", "z is undefined"]


def test_more_causes_than_a_byte_can_count_stay_apart():
    details = [f"ValueError: {row}" for row in range(600)]
    batches = []
    for part in (details[:100], details[100:400], details[400:]):
        causes = np.array([Cause(Failure.EXCEPTION, detail=detail) for detail in part])
        batches.append(Batch(len(part), {"y": np.full(len(part), np.nan)}, {"y": causes}))
    joined = Batch.join(batches)
    assert joined.status.tolist() == details and not joined.ok.any()
    assert joined.take(slice(255, 258)).status.tolist() == details[255:258]


def test_a_cause_is_judged_by_its_kind_and_not_by_its_words():
    mistake = Cause(Failure.END_NOT_POSITIVE)
    lookalike = Cause(Failure.REPORTED_TEXT, mistake.sentence)
    assert str(lookalike) == str(mistake)
    assert mistake.is_user_error and not lookalike.is_user_error
    assert str(Cause(Failure.EXCEPTION, detail="KeyError: {subject}")) == "KeyError: {subject}"


def test_a_time_that_is_never_in_the_span_stops_the_run():
    study = sir(outputs={"late": "at(I, 1000/beta)"})
    with pytest.raises(sensitivity.InputError, match=r"At the baseline, at\(\) asks for a time outside"):
        study.run(methods=["prcc"])


def test_a_constraint_that_cannot_be_judged_is_named_as_it_was_typed():
    study = sir(sampling={"samples": 50, "spread": 0.25, "constraints": ["log(R0 - 2.5) < 9"]})
    assert set(study.run(methods=["prcc"]).samples.status) == {
        "ok",
        'the constraint "log(R0 - 2.5) < 9" cannot be judged (undefined)',
    }
