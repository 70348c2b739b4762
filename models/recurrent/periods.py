"""Running time shared out among calendar periods."""

import numpy as np

from hazardline.models.arrays import Floats, Ints
from hazardline.models.recurrent.totals import totals


def share_out(amount: Floats, begin: Floats, end: Floats, edges: Floats, group: Ints) -> Floats:
    """Totals by group and period, with each amount spread evenly from its beginning to its end.

    Period i is [edges[i], edges[i + 1]), and every beginning and end lies within the edges.
    """
    periods, groups = len(edges) - 1, int(group.max()) + 1
    first, last = (np.searchsorted(edges, moment, side="right") - 1 for moment in (begin, end))
    crosses = last > first
    pace = np.divide(amount, end - begin, out=np.zeros_like(amount), where=crosses)

    def table(period: Ints, values: Floats) -> Floats:
        return totals(group * periods + period, values, groups * periods).reshape(groups, periods)

    head = np.where(crosses, pace * (edges[first + 1] - begin), amount)
    through = np.where(last > first + 1, pace, 0.0)
    steady = np.cumsum(table(np.minimum(first + 1, last), through) - table(last, through), axis=1)
    steady[steady < 1e-12 * through.max(initial=0)] = 0  # what rounding leaves of paces that cancel
    return table(first, head) + table(last, pace * (end - edges[last])) + steady * np.diff(edges)
