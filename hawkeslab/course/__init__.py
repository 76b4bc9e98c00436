"""What the lessons use: `setup()` at the top, and `exercise("05.1")` for each exercise."""

from hawkeslab.course.notebook import setup
from hawkeslab.course.registry import exercise

__all__ = ["exercise", "setup"]
