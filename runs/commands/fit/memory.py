"""The memory that a fit takes for its own arrays, besides that of the simulations."""

from runs.commands.fit.members import PASSES
from runs.commands.fit.predictions import IMAGINED
from runs.commands.fit.sampler import Sampler


def memory_of_fit(sampler: Sampler, draws: int, days: int) -> int:
    """Bytes at the peak, on the generous side. A test holds the counts of copies to what is used.

    Nearly all of it is arrays of runs by observations. The likelihood and the predictions take one
    series at a time, so their working arrays go by the longest series.
    """
    lengths = [len(each.rows) for each in sampler.series]
    rows, longest = sum(lengths), max(lengths)
    fitted = sum(int(each.fitted(days).sum()) for each in sampler.series)
    runs = max(map(sampler.most_runs, range(sampler.pieces - PASSES)))
    unknowns = sampler.priors.size

    # The runs of the last four steps are pooled, and stay to the end.
    pooled = 4 * runs * fitted
    # A step regresses those runs, and keeps a gain matrix from each of its 50 sweeps.
    step = 3 * runs * rows + 7 * pooled + 100 * (unknowns + 2) * fitted + 1600 * longest
    # Each draw keeps its run of every pass, and its errors of observation.
    members = draws * (PASSES * rows + 2 * fitted)
    choosing = draws * PASSES * (rows + fitted + max(fitted, 6 * longest))
    predicting = draws * rows + 6 * (IMAGINED + draws) * longest
    return 8 * (pooled + max(step, members + max(choosing, predicting)))
