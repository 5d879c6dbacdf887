"""The ecosystem ensemble of Spence et al. (2018): one truth from several biased simulators."""
