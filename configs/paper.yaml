# The experiment of Amat, Berthomieu and Dal Zilio (2022) as published: 120 s a formula, BMC and PDR
# in parallel, with and without reductions. It takes hundreds of hours. To see its cost, or scale it down:
#
#   petribench run configs/paper.yaml --dry-run
#   petribench run configs/paper.yaml --instances 'Kanban-PT-*' --wall 1s --cores 1
name: paper
corpus: mcc:2020
# Reduced by more than 1%, and at most five instances of a model with a similar ratio.
instances: {match: "*-PT-*", paper: true}
examinations: [ReachabilityCardinality, ReachabilityFireability, ReachabilityDeadlock]
unit: formula
limits: {wall: 120s, memory: 4GiB, cores: 2}
modes:
  - {name: plain,   reduce: none,  methods: [bmc, pdr]}
  - {name: reduced, reduce: paper, methods: [bmc, pdr]}
