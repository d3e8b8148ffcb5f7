# The experiment of paper.yaml at its full limit, on 200 formulas that are drawn at random, 50 from each of the
# authors' four categories. The report estimates the paper's table from them, with 95% intervals. The checks take
# at most 14 hours on two cores. To narrow the intervals, raise `formulas` and run again: the results so far stay.
#
#   petribench run configs/paper-sample.yaml --categories bands.csv
#
# bands.csv names the authors' instances, each with its band: 1-29, 30-49, 50-99 or 100. See docs/paper.md.
name: paper-sample
corpus: mcc:2020
draw: {formulas: 200, seed: 1}
examinations: [ReachabilityCardinality, ReachabilityFireability, ReachabilityDeadlock]
unit: formula
limits: {wall: 120s, memory: 4GiB, cores: 2}
modes:
  - {name: plain,   reduce: none,  methods: [bmc, pdr]}
  - {name: reduced, reduce: paper, methods: [bmc, pdr]}
