"""mPRM, as the rest of fishens knows it. `model.py` fits it."""

from fishens.dlm.description import Description
from fishens.dlm.mprm.settings import MprmSettings

DESCRIPTION = Description(
    label="mPRM",
    about="A regression on the catch pattern of assessed stocks",
    settings=MprmSettings,
)
