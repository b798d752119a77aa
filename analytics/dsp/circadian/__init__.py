"""A patient's daily rhythm of heart rate, after Laredo (thesis, McGill, 2019, chapter 2).

Times are epoch seconds, zones are IANA names, and hours are on the patient's own clock.
"""

from analytics.dsp.circadian.band import UsualBand, deviation, usual_band
from analytics.dsp.circadian.days import FEWEST_DAYS, HOURS, MOST_DAYS
from analytics.dsp.circadian.habits import exercise_spans, sleep_from_diary, sleep_from_rest
from analytics.dsp.circadian.models import MODELS, Model
from analytics.dsp.circadian.profiles import Anchor, Profile, Rise, profile

__all__ = [
    "FEWEST_DAYS",
    "HOURS",
    "MODELS",
    "MOST_DAYS",
    "Anchor",
    "Model",
    "Profile",
    "Rise",
    "UsualBand",
    "deviation",
    "exercise_spans",
    "profile",
    "sleep_from_diary",
    "sleep_from_rest",
    "usual_band",
]
