"""What it is worth: years of life, costs, net benefit, the frontier, the value of information."""

from economics.costs import age_weights, net_monetary_benefit, total_cost
from economics.curves import DecisionCurves, decision_curves
from economics.frontier import Frontier, efficiency_frontier
from economics.information import Estimate, evppi
from economics.life_years import discounted_years, years_lost_per_death, years_with_disability
from economics.sampling import describe, monte_carlo_error
from economics.survival import death_risks, quality_adjusted_years, survivors
from economics.trials import TrialCurve, evsi, fit_trial_curve

__all__ = [
    "DecisionCurves",
    "Estimate",
    "Frontier",
    "TrialCurve",
    "age_weights",
    "death_risks",
    "decision_curves",
    "describe",
    "discounted_years",
    "efficiency_frontier",
    "evppi",
    "evsi",
    "fit_trial_curve",
    "monte_carlo_error",
    "net_monetary_benefit",
    "quality_adjusted_years",
    "survivors",
    "total_cost",
    "years_lost_per_death",
    "years_with_disability",
]
