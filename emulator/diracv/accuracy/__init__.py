"""What is known about a result's error. It is measured from outside, by running the program in other ways."""

from diracv.accuracy.advice import sample_warnings
from diracv.accuracy.assessment import Assessment, assess, best

__all__ = ["Assessment", "assess", "best", "sample_warnings"]
