"""Training on your own data. It needs the `train` extra, which brings PyTorch."""

from ._classifier import train_eedn
from ._digits import DigitTraining, train_digits
from ._people import PeopleTraining, train_people
from ._scoring import WordScore
from ._spotter import SpotterTraining, train_spotter

__all__ = [
    "DigitTraining",
    "PeopleTraining",
    "SpotterTraining",
    "WordScore",
    "train_digits",
    "train_eedn",
    "train_people",
    "train_spotter",
]
