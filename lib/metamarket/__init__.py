"""An artificial market made of metaorders, and the statistics to compare it with real ones."""

from metamarket import theory
from metamarket._version import __version__ as __version__
from metamarket.calibration.fit import calibrate
from metamarket.calibration.result import Calibration
from metamarket.estimators.aggregated_impact import AggregatedImpact, ImpactScaling
from metamarket.estimators.correlation import Correlation, Covariance
from metamarket.estimators.correlation_fit import fit_correlation
from metamarket.estimators.day import Day
from metamarket.estimators.fits import find_peak, fit_power_law
from metamarket.estimators.imbalance import ImbalanceMoments, imbalance
from metamarket.estimators.joining import join_tapes
from metamarket.estimators.measuring import measure
from metamarket.estimators.price_changes import PriceMoments, Signature
from metamarket.estimators.resampling import combine
from metamarket.estimators.sign_memory import SignAutocorrelation, volume_edges
from metamarket.estimators.statistic import Statistic
from metamarket.facts import stylised_facts
from metamarket.facts.report import report as report
from metamarket.impact.curve import ImpactCurve, fit_square_root, impact_ratio
from metamarket.impact.path import ImpactPath, fit_decay
from metamarket.impact.proxy import choose_phi, proxy_metaorders
from metamarket.impact.table import metaorder_table
from metamarket.impact.traders import shuffled_metaorders, trader_metaorders
from metamarket.kernels import exponentials, price
from metamarket.simulation.days import simulate, simulate_days
from metamarket.simulation.params import SCENARIOS, Params, scenario
from metamarket.studies import study
from metamarket.tapes import read_tape, write_tape
from metamarket.trading.costs import cost_distribution, shortfall
from metamarket.trading.currency import to_currency
from metamarket.trading.execution import execute
from metamarket.trading.orders import schedule

# In the order of the API reference. `report` has a section of its own there.
__all__ = [
    "scenario",
    "SCENARIOS",
    "Params",
    "simulate",
    "simulate_days",
    "price",
    "exponentials",
    "measure",
    "study",
    "stylised_facts",
    "SignAutocorrelation",
    "volume_edges",
    "imbalance",
    "ImbalanceMoments",
    "Signature",
    "PriceMoments",
    "AggregatedImpact",
    "ImpactScaling",
    "Covariance",
    "Correlation",
    "fit_power_law",
    "fit_correlation",
    "find_peak",
    "combine",
    "Statistic",
    "Day",
    "proxy_metaorders",
    "choose_phi",
    "trader_metaorders",
    "shuffled_metaorders",
    "metaorder_table",
    "ImpactCurve",
    "fit_square_root",
    "impact_ratio",
    "ImpactPath",
    "fit_decay",
    "calibrate",
    "Calibration",
    "read_tape",
    "write_tape",
    "join_tapes",
    "execute",
    "schedule",
    "shortfall",
    "cost_distribution",
    "to_currency",
    "theory",
]
