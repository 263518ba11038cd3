"""One formula fitted to one series."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from rigfit.fitting.engine.quantiles import t_quantile
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import Curve, Estimate, Fit, Points, RefusalError
from rigfit.fitting.series import Series
from rigfit.studies.formula.evaluate import Program, evaluate
from rigfit.studies.formula.tree import Equation, names
from rigfit.studies.spec import Model


@np.errstate(all="ignore")
def fit_model(
    model: Model,
    equation: Equation,
    series: Series,
    *,
    logged: bool = False,
    censored: NDArray[np.int8] | None = None,
) -> Fit:
    specs = {n: model.parameters[n] for n in names(equation.right) if n in model.parameters}
    fixed = {n: s.fixed for n, s in specs.items() if s.fixed is not None}
    free = [n for n in specs if n not in fixed]
    inputs = [n for n in names(equation.right) if n not in specs]
    y_name = names(equation.left)[0]
    y = evaluate(equation.left, series.columns)
    used = np.isfinite(y)
    for name in inputs:
        used = used & np.isfinite(series.columns[name])
    n, program = int(used.sum()), Program([equation.right])
    if n < len(free):
        raise RefusalError(f"{n} readings cannot give {len(free)} parameters.")
    columns = {name: series.columns[name][used] for name in inputs} | fixed
    low = np.array([-np.inf if specs[k].min is None else specs[k].min for k in free])
    high = np.array([np.inf if specs[k].max is None else specs[k].max for k in free])
    rng = np.random.default_rng(0)

    def residual(p):
        return np.nan_to_num(
            program(columns | dict(zip(free, p)))[0] - y[used], nan=1e50, posinf=1e50, neginf=1e50
        )

    starts = [[specs[k].start or 1.0 for k in free], *10 ** rng.uniform(-3, 3, (8, len(free)))]
    best = min(
        (least_squares(residual, np.clip(s, low, high), bounds=(low, high), x_scale="jac") for s in starts),
        key=lambda r: r.cost,
    )
    dof, rss = n - len(free), float(2 * best.cost)
    fit = Fit(
        formula=equation.text,
        y_name=y_name,
        x_name=model.x or next(iter(inputs), None),
        n=n,
        dof=dof,
        rss=rss,
        scale=equation.text.split("~")[0].strip(),
    )
    fit.add(
        *(Estimate(k, float(v)) for k, v in zip(free, best.x)),
        *(Estimate(k, v, kind="fixed") for k, v in fixed.items()),
    )
    if dof:
        fit.rmse = (rss / dof) ** 0.5
        fit.covariance, fit.covariance_names = np.linalg.pinv(best.jac.T @ best.jac) * rss / dof, tuple(free)
        for k, e in zip(free, np.sqrt(np.diag(fit.covariance)).tolist()):
            fit.add(Estimate(k, fit[k], e, fit[k] - t_quantile(dof) * e, fit[k] + t_quantile(dof) * e))
    else:
        fit.flags[Flag.NO_DEGREES_OF_FREEDOM] = "There are no more readings than parameters."
    x = series.columns[fit.x_name] if fit.x_name else np.arange(series.size, dtype=float)
    fitted = evaluate(equation.right, {**series.columns, **{k: fit[k] for k in specs}}) + np.zeros(
        series.size
    )
    if fit.scale.startswith("log"):
        fitted = 10**fitted if fit.scale.startswith("log10") else np.exp(fitted)
    fit.points = Points(series.rows, x, series.columns[y_name], fitted, used, censored=censored)
    fit.window = (float(x[used].min()), float(x[used].max()))
    order = np.argsort(x[used])
    fit.curves.append(Curve("mean", fit.x_name, y_name, x[used][order], fitted[used][order]))
    return fit
