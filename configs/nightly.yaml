# A short run for tracking the checker from night to night. It needs no download.
#
#   petribench nightly configs/nightly.yaml --out ~/nightly
#   petribench nightly configs/nightly.yaml --out ~/nightly-mcc --corpus mcc:2020 --instances '*-PT-*' --sample 40
name: nightly
corpus: builtin
unit: formula
limits: {wall: 1s, memory: 2GiB, cores: 1}
modes:
  - {name: plain,   reduce: none,  methods: [bmc, pdr]}
  - {name: reduced, reduce: paper, methods: [bmc, pdr]}
  - {name: best,    reduce: all,   methods: [auto]}
