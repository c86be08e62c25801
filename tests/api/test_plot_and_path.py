import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import corewolfe as cw
from benchmarks import datasets
from tests.support import CONSTANT, solve_quietly

X, y = datasets.planted(60, 90)


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.mark.parametrize("against", ["iterations", "time"])
def test_gaps_are_drawn_with_literal_names_and_the_guarantee(ax, against):
    problem = cw.L1SVM(X, y, R=2)
    result, bounds = solve_quietly(problem, cw.FrankWolfe(), max_iter=30), cw.guarantee(problem)
    assert (
        cw.plot.gap(
            {r"$\broken$": result, "_b": cw.solve(problem)}, ax, against=against, guarantee=bounds
        )
        is ax
    )
    assert ax.lines[0].get_ydata().tolist() == result.history.gap.tolist()
    assert ax.lines[2].get_ydata()[4] == bounds.suboptimality(5)
    assert len(ax.get_legend().texts) == 3
    ax.figure.savefig(io.BytesIO())


@pytest.mark.parametrize(
    "problem", [cw.L1SVM(X[:, :2], y, R=20), cw.GeometricMedian(X[:, :2])], ids=repr
)
def test_the_coreset_is_marked(ax, problem):
    result = cw.solve(problem)
    assert cw.plot.coreset(problem, result, ax) is ax
    assert np.array_equal(ax.collections[-1].get_offsets(), X[result.coreset, :2])


@pytest.mark.parametrize(
    ("build", "name", "values"),
    [
        (lambda **given: cw.L1SVM(X, y, **given), "C", [0.01, 0.05, 0.2, 5, 0.1]),
        (lambda **given: cw.L1SVM(X, y, **given), "R", [30, 11.5, 1]),
        (lambda rho=1: cw.SparsePCA.from_data(X, rho), "rho", [2, 0.5, 0.3, 0.4]),
    ],
)
@pytest.mark.filterwarnings("ignore:rho=.* keeps one feature", CONSTANT)
def test_a_path_matches_cold_solves(build, name, values):
    for value, result in zip(values, cw.path(build(), **{name: values}), strict=True):
        problem = build(**{name: value})
        cw.verify(problem, result)
        assert result.objective == pytest.approx(
            cw.solve(problem).objective, rel=2e-4 if name == "rho" else 2e-6
        )


@pytest.mark.parametrize(
    ("values", "message"),
    [({}, "exactly one"), ({"rho": [1]}, "no parameter rho"), ({"C": [1, -1]}, "C must")],
)
def test_a_bad_path_is_refused(values, message):
    with pytest.raises(ValueError, match=message):
        cw.path(cw.L1SVM(X, y), **values)


def test_a_warning_on_a_path_names_its_value_and_the_caller():
    with pytest.warns(cw.ConvergenceWarning) as caught:
        cw.path(cw.L1SVM(X, y), C=[0.5, 2], max_iter=0)
    assert [str(warning.message).split(",")[0] for warning in caught] == ["at C=0.5", "at C=2"]
    assert {warning.filename for warning in caught} == {__file__}
