"""The simulated patients. Each is named for what it shows, so that none can be taken for a person."""

from dataclasses import dataclass

FAILURE, RHYTHM = "Heart failure at home", "Rhythm clinic at home"


@dataclass(frozen=True)
class Role:
    key: str
    name: str
    ward: str
    age: int
    sex: str
    diagnosis: str
    resting_bpm: float
    rhythm: str = "sinus"
    """Or "af", "pvc", "pac" or "brady", which is sinus rhythm with spells of complete heart block."""
    watch: bool = False
    walking: bool = False
    lead_off: bool = False
    weight_kg: float = 0
    gaining: bool = False
    systolic: float = 0
    symptom: str = ""
    battery: float = 80


CAST = [
    Role("brady", "Bradycardia", RHYTHM, 81, "male", "Intermittent heart block", 58, "brady", symptom="dizziness"),
    Role("af", "Atrial fibrillation", RHYTHM, 74, "female", "Persistent AF", 88, "af", systolic=138, battery=64),
    Role("pvc", "Ventricular ectopy", RHYTHM, 59, "male", "Frequent ectopy", 70, "pvc", symptom="palpitations"),
    Role("pac", "Atrial ectopy", RHYTHM, 67, "female", "Palpitations", 73, "pac", battery=47),
    Role("watch", "Watch wearer", RHYTHM, 52, "female", "After ablation", 66, watch=True, battery=58),
    Role("athlete", "Slow and fit", RHYTHM, 34, "male", "Syncope under study", 57, battery=93),
    Role("weight", "Weight gain", FAILURE, 78, "male", "Heart failure", 82, weight_kg=84, gaining=True, systolic=112),
    Role("walker", "Out walking", FAILURE, 63, "female", "Cardiac rehabilitation", 68, walking=True, battery=71),
    Role("lead-off", "Lead off", FAILURE, 70, "male", "After valve surgery", 76, lead_off=True, battery=55),
    Role("pressure", "Hypertension", FAILURE, 66, "female", "Hypertensive heart disease", 74, systolic=154),
    Role("steady", "Steady", FAILURE, 72, "female", "Heart failure", 64, weight_kg=61, systolic=121, battery=88),
    Role("fast", "Fast at rest", FAILURE, 45, "male", "After myocarditis", 92, weight_kg=77, battery=38),
]
