from .analysis.results import Analysis
from .analysis.study_run import analyse
from .prediction.fitted_model import FittedModel
from .prediction.predictor import Predictor
from .prediction.schemas import Prediction
from .registry.store import load_model
from .study import Study
from .training import register_parameters, train

__all__ = [
    "Analysis",
    "FittedModel",
    "Prediction",
    "Predictor",
    "Study",
    "analyse",
    "load_model",
    "register_parameters",
    "train",
]
