"""Keys from fish chosen by length, and what a key says when it should not be trusted."""

import numpy as np
import pandas as pd
import pytest

import fishstat as fs

JOINT = np.array([[600, 10], [250, 40], [40, 40], [2, 18]]) * 10  # the catch, by length and age
MEASURED = pd.DataFrame({"length": range(10, 14), "count": JOINT.sum(axis=1)})
GAMMA = JOINT / JOINT.sum(axis=0)


def long(counts, **columns):
    cells = {"length": np.repeat(range(10, 14), 2), "age": [1, 2] * 4, "count": np.ravel(counts)}
    return pd.DataFrame(cells | columns)


STRATIFIED = long(200 * JOINT / JOINT.sum(axis=1, keepdims=True))
OTHER_YEAR = pd.Series(np.round(GAMMA @ [30_000, 20_000]), range(10, 14))


def test_fish_chosen_by_length_need_the_length_frequency():
    with pytest.warns(fs.FitWarning, match="same number of fish was aged"):
        fs.age_length_key(STRATIFIED).split(OTHER_YEAR, method="likelihood")
    unaged = MEASURED.assign(count=MEASURED["count"] - 200)
    for key in (
        fs.age_length_key(STRATIFIED, lengths=MEASURED),
        fs.age_length_key(pd.concat([STRATIFIED, unaged])),
    ):
        found = key.split(OTHER_YEAR, method="likelihood")["estimate"]
        np.testing.assert_allclose(found, [30_000, 20_000], rtol=1e-4)


def test_the_errors_of_such_a_key_match_simulation():
    rng, runs, lengths = np.random.default_rng(0), 50_000, np.array([3000.0, 2000])
    joint = np.array([[900.0, 100], [150, 350]])
    rows = joint.sum(axis=1)
    young = rng.binomial(200, joint[:, 0] / rows, (runs, 2)) / 200
    drawn = np.stack([young, 1 - young], axis=2) * rng.poisson(rows, (runs, 2))[:, :, None]
    seen = rng.multinomial(5000, lengths / 5000, runs)[:, :, None]
    simulated = np.linalg.solve(drawn / drawn.sum(axis=1, keepdims=True), seen)[:, 0, 0]
    aged = pd.DataFrame(200 * joint / rows[:, None], columns=pd.Index([1, 2], name="age"))
    found = fs.age_length_key(aged, lengths=pd.Series(rows)).split(
        pd.Series(lengths), method="inverse"
    )
    assert found["se"][1] == pytest.approx(simulated.std(), rel=0.04)


def test_each_part_takes_its_own_rows_of_a_length_table():
    aged = pd.concat([STRATIFIED.assign(sex="F"), long(JOINT[:, ::-1], sex="M")])
    lengths = pd.concat([MEASURED.assign(sex="F"), MEASURED.assign(sex="M")])
    key = fs.age_length_key(aged, by="sex", lengths=lengths)
    found = key.split(lengths, method="inverse", sex="F")["estimate"]
    np.testing.assert_allclose(found, JOINT.sum(axis=0))
    with pytest.raises(fs.InputError, match="no sex column"):
        fs.age_length_key(aged, by="sex", lengths=MEASURED)


def test_sex_at_age_and_the_whole_key():
    aged = pd.concat([long(JOINT, sex="F"), long(3 * JOINT, sex="M")])
    by_age = fs.age_length_key(aged, classify="sex", by="age").split(aged, age=2)
    assert by_age["estimate"].to_dict() == pytest.approx({"F": 1080, "M": 3240})
    whole = fs.age_length_key(aged, classify=["age", "sex"]).split(MEASURED)
    np.testing.assert_allclose(whole["estimate"], [2230, 6690, 270, 810])


def test_negative_numbers_are_reported_and_the_likelihood_has_none():
    key, small = fs.age_length_key(long(JOINT)), pd.Series([80, 20], [10, 11])
    with pytest.warns(fs.FitWarning) as heard:
        assert key.split(small, method="inverse")["estimate"][2] < 0
    assert "negative numbers for [2]" in str(heard[-1].message)
    found = key.split(small, method="likelihood")
    np.testing.assert_allclose(found["estimate"], [100, 0], atol=1e-5)
    assert (found["lower"] >= 0).all()


def test_lengths_that_the_key_cannot_make_are_doubted():
    key, grown = fs.age_length_key(long(JOINT)), pd.Series([100, 700, 150, 50], range(10, 14))
    with pytest.warns(fs.FitWarning, match="No mix of the key's cohorts"):
        key.split(grown, method="likelihood")


def test_a_plus_group_can_be_pooled():
    aged = pd.DataFrame({"length": [10, 11, 12], "age": ["1", "2", "3+"]})
    key = fs.age_length_key(aged).group(ages=[1, 2])
    assert key.to_dict("list") == {1: [1, 0, 0], "2+": [0, 1, 1]}


def test_a_survey_corrects_its_own_key(shared_data):
    with pytest.warns(fs.FitWarning):
        cod = fs.read_datras(shared_data / "datras" / "BITS_1997.zip", species=126436, quarter=1)
    with pytest.warns(fs.FitWarning):
        found = [fs.age_length_key(cod).split(cod, method=m) for m in ("direct", "likelihood")]
    np.testing.assert_allclose(found[0]["estimate"][:5], found[1]["estimate"][:5], rtol=0.01)


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda key: key.split(MEASURED["length"]), "value_counts"),
        (lambda key: key.split(MEASURED.assign(length=MEASURED["length"] * 10)), "same unit"),
        (lambda key: key.split(MEASURED, sex="F"), "Name one part"),
        (lambda key: key.inverse_bound(), "as many length classes"),
        (lambda key: key.group(lengths=[0]).inverse(), "singular"),
        (lambda key: fs.raise_lengths(MEASURED, key.copy()), "plain table"),
    ],
)
def test_misuse_is_refused(use, message):
    with pytest.raises(fs.InputError, match=message):
        use(fs.age_length_key(long(JOINT)))
