# The ecosystem ensemble of Spence et al. (2018), with EcoEnsemble's default priors spelt out.
#   fishens eco-ensemble data/eco_series.csv --covariances data/eco_covariances.csv -c configs/eco.yaml
eco:
  method: posterior # or mode, or prior
  holdout: 0 # last observed years to hide from a second fit, and to score it on
  drift: false # true lets the long-term biases move
  # For the example's variables, on its scale of log tonnes. Remove them for other data.
  thresholds:
    cod: 11.7 # about 120,000 t
    herring: 13.8 # about 1,000,000 t
  priors: # these suit log biomass
    truth:
      initial_mean: 0
      initial_sd: 10
      scale: 1 # of the inverse Wishart on the yearly steps
    shared_long_term:
      sd: 5
    shared_short_term:
      family: lkj # or inv_wishart, or beta
      variance_shape: 1
      variance_rate: 10 # or by variable: {cod: 20, sole: 5}
      autocorrelation: [2, 2]
    individual_long_term:
      family: lkj
      variance_shape: 1
      variance_rate: 1
    individual_short_term:
      # Or hierarchical_beta_conjugate. The mode needs lkj, inv_wishart or beta.
      family: hierarchical
      autocorrelation: [2, 2]
