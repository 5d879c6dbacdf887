# The example of Grant G. Thompson (NOAA Alaska Fisheries Science Center), "Model averaging by
# cross-conditional decision analysis". The data are that paper's Table B1: a simulated stock
# whose true overfishing limit is 0.209.
#
#   fishens ccda data/ccda_table_b1.csv -c configs/ccda.yaml
ccda:
  covariates: [z1, z2, z3]  # each subset is a model
  catchability: 1           # the index counts the stock itself
  replicates: 500
  risk_aversion: [0, 2]     # the overfishing limit, and a risk-averse catch
  probabilities:            # (5 + the number of covariates) / 52
    none: 0.0961538462      # the paper's model 1
    z1: 0.1153846154        # 2
    z2: 0.1153846154        # 3
    z3: 0.1153846154        # 4
    z1+z2: 0.1346153846     # 5, which generated the data
    z1+z3: 0.1346153846     # 6
    z2+z3: 0.1346153846     # 7
    z1+z2+z3: 0.1538461538  # 8
