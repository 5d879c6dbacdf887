# Anderson et al. (2017): superensembles trained on simulated stocks and tested on real ones.
#
#   fishens simulate -c paper.yaml -o sim
#   fishens fit-dlm sim -c paper.yaml -o sim-fits
#   fishens evaluate sim-fits --test real-fits -c paper.yaml -o scores

simulate:  # 576 combinations of 10 replicates
  life_history: [small_pelagic, demersal, large_pelagic]
  initial_depletion: [1.0, 0.7, 0.4]
  effort: [constant, open_access, one_way, roller_coaster]
  n_years: [60, 20]
  sigma_recruitment: [0.2, 0.6]
  autocorrelation: [0.0, 0.6]
  sigma_catch: [0.0, 0.2]
  replicates: 10

dlm:
  models: [cmsy, comsir, sscom, mprm]

ensemble:
  methods: [mean, lm, rf, gbm]
  spectral: false  # true gives the paper's supplementary variant
  rf: {trees: 500, min_leaf: 5}
  gbm: {trees: 2000, splits: 6, learning_rate: 0.01, row_share: 0.5, min_leaf: 10}

evaluate:
  folds: 3
  # The paper made 50. Each takes nearly a minute on two cores, and their scores hardly differ.
  repeats: 3
