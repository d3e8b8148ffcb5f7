# What does each reduction rule buy? The sweep gives the mode `all`, and `all-no-RULE` for every rule.
#
#   petribench run configs/variants.yaml --corpus mcc:2020 --instances '*-PT-*' --sample 40
#   petribench run configs/variants.yaml --reduce-only --out results/runs/ratios
name: variants
corpus: builtin
unit: formula
limits: {wall: 0.5s, memory: 2GiB, cores: 1}
modes:
  - {name: none,  reduce: none,  methods: [bmc, pdr]}
  - {name: paper, reduce: paper, methods: [bmc, pdr]}
  - {name: all,   reduce: all,   methods: [bmc, pdr], sweep: leave-one-out}
