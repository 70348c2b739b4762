from .analysis.results import Analysis
from .analysis.study_run import analyse
from .classical.study import analyse_classical
from .planning.plans import plan_maintenance
from .planning.risk import fleet_risk
from .prediction.fitted_model import FittedModel
from .prediction.predictor import Predictor
from .prediction.schemas import Prediction
from .registry.store import load_model
from .report.build import write_report
from .retraining.passes import retrain
from .systems.analysis import analyse_system
from .training import register_parameters, train

__all__ = [
    "Analysis",
    "FittedModel",
    "Prediction",
    "Predictor",
    "analyse",
    "analyse_classical",
    "analyse_system",
    "fleet_risk",
    "load_model",
    "plan_maintenance",
    "register_parameters",
    "retrain",
    "train",
    "write_report",
]
