"""COM-SIR, as the rest of fishens knows it. `model.py` fits it."""

from fishens.dlm.comsir.settings import ComsirSettings
from fishens.dlm.description import Description

DESCRIPTION = Description(
    label="COM-SIR",
    about="Fits a model of how harvest follows biomass",
    settings=ComsirSettings,
    checks={"max_weight": "the largest share of the weight that one draw has"},
    coverage={"msy": 0.44, "ffmsy": 0.53},
)
