"""The Python peers of the benchmarks. Usage: python3 peers.py ANSWER.json TASK [FILE FORMULA FAMILY]

A fit's design is in memory, in the form that suits its peer, before the clock starts.
The clock includes the standard errors, where the peer gives any. Each solver and tolerance
is the quickest tried whose answer was within about a tenth of a standard error.
"""

from __future__ import annotations

import importlib.metadata
import json
import sys
import time
from dataclasses import dataclass, field
from typing import Any, Callable

Array = Any  # the peers are optional, so their types cannot be imported here
Answer = dict[str, Any]


@dataclass
class Design:
    """A model's columns, without the intercept. The first dense ones are those that compare with bigfit's."""

    outcome: Array
    names: list[str]
    dense: Array
    factors: list[Array] = field(default_factory=list)  # as codes; level 0 is the baseline
    sparse: list[Array] = field(default_factory=list)
    exposure: Array = None

    @property
    def has_whole_information(self) -> bool:
        """Whether a matrix of every pair of coefficients is affordable."""
        return sum(int(factor.max()) for factor in self.factors) < 10_000


def natural_spline(x: Array, df: int) -> Array:
    """Spans, with an intercept, what R's ns(x, df) does."""
    import numpy as np
    from scipy.interpolate import CubicSpline

    knots = np.quantile(x, np.linspace(0, 1, df + 1))
    values, rows = np.unique(x, return_inverse=True)
    return CubicSpline(knots, np.eye(df + 1)[:, 1:], bc_type="natural")(values)[rows]


def codes(column: Array) -> Array:
    return column.astype("category").cat.remove_unused_categories().cat.codes.to_numpy().astype("int32")


def nmmaps(data: Array) -> Design:
    import numpy as np
    from scipy.sparse import csc_matrix

    city, curve = codes(data.city), natural_spline(data.time, 6)
    rows, width = curve.shape
    places = (np.repeat(np.arange(rows), width), (city[:, None] * width + np.arange(width)).ravel())
    dense = np.column_stack([data.pm10, data.o3, natural_spline(data.temp, 16), natural_spline(data.dptp, 12)])
    factors = [city, codes(data.agecat), codes(data.dow)]
    return Design(data.death.to_numpy(), ["pm10", "o3"], dense, factors, [csc_matrix((curve.ravel(), places))])


def claims(data: Array) -> Design:
    """Leaves out the levels with no claim, which have no finite estimate."""
    import numpy as np

    age, kept = natural_spline(data.age, 5), np.ones(len(data), bool)
    for factor in "postcode", "vehicle":
        kept &= (data.groupby(factor).claims.transform("sum") > 0).to_numpy()
    data = data[kept]
    dense, factors = np.column_stack([data.power, data.bonus, age[kept]]), [codes(data.postcode), codes(data.vehicle)]
    return Design(data.claims.to_numpy(), ["power", "bonus"], dense, factors, exposure=data.exposure.to_numpy())


def read_design(file: str) -> Design:
    import pandas as pd

    data = pd.read_csv(file)
    if "city" in data:
        return nmmaps(data)
    if "postcode" in data:
        return claims(data)
    outcome = data.pop("y").to_numpy()
    return Design(outcome, list(data.columns), data.to_numpy(float))


def answer(seconds: float, names: list[str], estimates: Array, errors: Array = None) -> Answer:
    rows = [
        {"name": name, "estimate": float(estimates[j]), "std_error": None if errors is None else float(errors[j])}
        for j, name in enumerate(names)
    ]
    return {"seconds": seconds, "coefficients": rows}


def run_glum(file: str, _formula: str, family: str, *_: str) -> Answer:
    import numpy as np
    import tabmat
    from glum import GeneralizedLinearRegressor

    d = read_design(file)
    if d.factors:
        factors = [tabmat.CategoricalMatrix(factor, drop_first=True) for factor in d.factors]
        x = tabmat.SplitMatrix([tabmat.DenseMatrix(d.dense), *factors, *map(tabmat.SparseMatrix, d.sparse)])
        solver, tolerance = ("irls-ls", 1e-2) if d.has_whole_information else ("lbfgs", 1e-5)
    else:
        x, solver, tolerance = tabmat.DenseMatrix(np.asfortranarray(d.dense)), "lbfgs", 1e-4
    offset = None if d.exposure is None else np.log(d.exposure)
    model = GeneralizedLinearRegressor(family=family, alpha=0, solver=solver, gradient_tol=tolerance, scale_predictors=True)
    start, errors = time.perf_counter(), None
    model.fit(x, d.outcome, offset=offset)
    if d.has_whole_information:
        dispersion = None if family == "gaussian" else 1
        errors = model.std_errors(x, d.outcome, offset=offset, robust=False, expected_information=True, dispersion=dispersion)[1:]
    return answer(time.perf_counter() - start, d.names, model.coef_, errors)


def standardised_rows(d: Design) -> tuple[Array, Array]:
    """Returns the design as a sparse matrix whose columns have one size, as L-BFGS needs, and their scales."""
    import numpy as np
    from scipy import sparse

    rows = np.arange(len(d.outcome))
    indicators = [sparse.csc_matrix((np.ones(len(rows)), (rows, factor)))[:, 1:] for factor in d.factors]
    x = sparse.hstack([sparse.csc_matrix(d.dense - d.dense.mean(0)), *indicators, *d.sparse], format="csr")
    scale = np.sqrt(len(rows) / np.asarray(x.multiply(x).sum(0)).ravel())
    return x @ sparse.diags(scale), scale


def run_sklearn(file: str, _formula: str, family: str, *_: str) -> Answer:
    import numpy as np
    from sklearn.linear_model import LogisticRegression, PoissonRegressor, Ridge

    d = read_design(file)
    if family == "poisson":
        x, scale = standardised_rows(d)
        model = PoissonRegressor(alpha=0, solver="newton-cholesky" if d.has_whole_information else "lbfgs")
    else:
        x, scale = np.ascontiguousarray(d.dense), 1
        model = LogisticRegression(C=np.inf, solver="lbfgs") if family == "binomial" else Ridge(0, solver="cholesky", copy_X=False)
    rate = d.outcome if d.exposure is None else d.outcome / d.exposure
    start = time.perf_counter()
    model.fit(x, rate, sample_weight=d.exposure)
    return answer(time.perf_counter() - start, d.names, model.coef_.ravel() * scale)


def versions() -> Answer:
    found = {package.name: package.version for package in importlib.metadata.distributions()}
    return {name: found[name] for name in ("glum", "scikit-learn") if name in found and "pandas" in found}


TASKS: dict[str, Callable[..., Answer]] = {"versions": versions, "glum": run_glum, "scikit-learn": run_sklearn}

if __name__ == "__main__":
    with open(sys.argv[1], "w") as out:
        json.dump(TASKS[sys.argv[2]](*sys.argv[3:]), out)
