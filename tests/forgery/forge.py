"""False certificates, made from honest ones. `python -m tests.forgery.forge N` tries N of them."""

import sys
from dataclasses import replace
from itertools import count

import numpy as np
import scipy.sparse as sp

import corewolfe as cw
from tests.forgery.instances import KINDS, instance
from tests.support import solve_quietly

#: A bound that is past the optimum by this fraction is false, and must be refused.
FALSE = 1e-9


def tampered(generator, witness):
    """The witness with noise, another scale, or huge terms that may cancel."""
    values = witness.toarray() if sp.issparse(witness) else np.array(witness)
    size = abs(values).max(initial=0) or 1.0
    huge, slight = 10 ** generator.uniform(0, 20), 10 ** generator.uniform(-16, 0)
    noise = generator.standard_normal(values.shape)
    values = [
        values,
        values * (1 + slight),
        values * (1 + slight * noise),
        values + slight * size * noise,
        values + huge * size,
        values + huge * size * noise[..., :1],
        values + huge * size * noise,
        0 * values,
    ][generator.integers(8)]
    if generator.random() < 0.2:
        # Small integers wrap around, and complex numbers have no order.
        kind = [np.float32, np.int8, np.complex128][generator.integers(3)]
        values = (np.clip(values, -128, 127) * (1j if kind is np.complex128 else 1)).astype(kind)
    return sp.csr_array(values) if sp.issparse(witness) and values.ndim == 2 else values


def _with_witness(generator, result, bound):
    """Tamper with whatever proves the bound, and keep what follows from it consistent."""
    if isinstance(result, cw.SVMResult) and "C" in result.parameters:
        x = abs(tampered(generator, result.x))
        return replace(result, x=x, coreset=np.flatnonzero(x), bound=bound)
    dual = tampered(generator, result.dual)
    forged = replace(result, dual=dual, bound=bound)
    if isinstance(result, cw.SVMResult) and dual.any():
        slope = abs(result.coef).sum() or 1.0
        return replace(forged, coef=slope * dual)
    if isinstance(result, cw.BalanceResult) and result.bound > 0:
        shares = np.divide(dual.real, result.dual, np.zeros(len(dual)), where=result.dual > 0)
        return replace(forged, plan=result.plan * shares * result.bound / bound, cost=1 / bound)
    if isinstance(result, cw.PCAResult) and dual.shape[0]:
        return replace(forged, dual=(dual + dual.T) / 2)
    if getattr(result, "evidence", None) is not None and generator.random() < 0.1:
        flat = np.r_[np.zeros(len(result.x)), bound]
        return replace(forged, dual=flat, evidence=None)
    return forged


def forgeries(case, seed, number):
    """Results that each make a false claim."""
    generator = np.random.default_rng(seed)
    honest = [solve_quietly(case.problem, tol=1e-9), solve_quietly(case.problem, max_iter=1)]
    sign = -1 if isinstance(honest[0], cw.PCAResult) else 1
    size = max(abs(case.optimum), 1e-3 * case.unit)
    for _ in range(number):
        result = replace(honest[generator.integers(2)], status=cw.Status.stopped)
        lie = sign * size * FALSE * 10 ** generator.choice([0.01, generator.uniform(0.01, 9)])
        trick = generator.integers(10)
        if trick == 0:
            yield replace(result, objective=case.optimum - lie, bound=-sign * np.inf)
        elif trick == 1 and sign * (result.objective - case.optimum) > FALSE * size:
            yield replace(
                _with_witness(generator, result, result.objective), status=cw.Status.converged
            )
        elif trick == 2 and abs(result.objective) > 1e-3 * case.unit:
            gap = abs(result.objective) * 10 ** generator.uniform(-5, 1)
            bound = min(sign * result.bound, sign * result.objective - gap)
            yield replace(result, bound=sign * bound, status=cw.Status.converged, tol=1e-6)
        else:
            yield _with_witness(generator, result, case.optimum + lie)


def accepted(kind, seed, number):
    case = instance(kind, seed)
    for forged in forgeries(case, seed, number):
        try:
            cw.verify(case.problem, forged)
        except cw.VerificationError:
            continue
        yield forged


def main(total, each=100):
    tried = passed = 0
    for seed in count(1000):
        for kind in KINDS:
            for forged in accepted(kind, seed, each):
                passed += 1
                print(kind, seed, forged.status, forged.objective, forged.bound, flush=True)
            tried += each
        if tried >= total:
            break
    print(f"{passed} of {tried} forgeries were accepted")
    return passed > 0


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1])))
