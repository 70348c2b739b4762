"""Simulated fleets with a known truth, for the coverage benchmark and for tests."""

import numpy as np
import pandas as pd

SHAPE, SCALE = 1.4, 100.0
LOAD_EFFECT, MAKE_EFFECT, USUAL_LOAD = 0.03, 0.5, 70.0


def log_risk(load, is_bravo):
    return LOAD_EFFECT * (load - USUAL_LOAD) + MAKE_EFFECT * is_bravo


def true_reliability(load, is_bravo, position, time):
    rise = ((position + time) / SCALE) ** SHAPE - (position / SCALE) ** SHAPE
    return float(np.exp(-rise * np.exp(log_risk(load, is_bravo))))


def simulated_fleet(seed, clock, assets=30, failures=300, frailty=0.0):
    """Start-stop rows. Load changes at each repair and make never does.

    `frailty` is the variance of a hidden factor, with mean one, on each asset's intensity.
    """
    random = np.random.default_rng(seed)
    each = failures / assets / 1.35
    end = SCALE * (each ** (1 / SHAPE) if clock == "age" else 1.05 * each)
    hidden = random.gamma(1 / frailty, frailty, assets) if frailty else np.ones(assets)
    asset, age, rounds = np.arange(assets), np.zeros(assets), []
    while len(asset):
        load = random.normal(USUAL_LOAD, 10, len(asset))
        position = age if clock == "age" else 0.0
        draw = random.exponential(size=len(asset)) / hidden[asset] / np.exp(log_risk(load, asset % 2))
        stop = age - position + SCALE * ((position / SCALE) ** SHAPE + draw) ** (1 / SHAPE)
        failed = stop < end
        rounds.append((asset, age, np.minimum(stop, end), failed, load))
        asset, age = asset[failed], stop[failed]
    asset, start, stop, failed, load = map(np.concatenate, zip(*rounds, strict=True))
    order = np.argsort(asset, kind="stable")
    columns = {"asset": np.char.mod("T%03d", asset), "start": start, "stop": stop, "failed": failed * 1}
    columns |= {"load": load, "make": np.where(asset % 2, "bravo", "alpha")}
    return pd.DataFrame({name: values[order] for name, values in columns.items()})
