# What reductions buy in CTL and LTL: the polyhedral rules, and slicing as well.
#
#   petribench run configs/temporal.yaml --sample 10
name: temporal
corpus: mcc:2025
instances: "*-PT-*"
examinations: [CTLC, CTLF, LTLC, LTLF]
unit: examination
limits: {wall: 1s, memory: 8GiB, cores: 1}
modes:
  - {name: reduced, reduce: all,  methods: [auto]}
  - {name: sliced,  reduce: none, methods: [auto]}
  - name: plain
    reduce: none
    methods: [simplify, pairs, landmarks, walk, guided, state-equation, integer, search, novelty, diagram, general-pdr, backward]
