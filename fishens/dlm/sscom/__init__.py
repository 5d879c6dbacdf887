"""SSCOM, as the rest of fishens knows it. `model.py` fits it."""

from fishens.dlm.description import Description
from fishens.dlm.sscom.settings import SscomSettings

DESCRIPTION = Description(
    label="SSCOM",
    about="Lets harvest follow biomass too, with random variation in the stock and the effort",
    settings=SscomSettings,
    checks={"log_evidence": "log of the marginal likelihood"},
    coverage={"msy": 0.56, "ffmsy": 0.71},
)
